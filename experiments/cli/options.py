"""Arguments and options that several commands share."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

if TYPE_CHECKING:
    from abm import ReliefModel, Run, Tracker
    from equilibrium import Market

Scenario = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="The scenario describes the market. Give a .xlsx, .xls, .ods, .toml or .json file, a folder or "
        ".zip of CSV files, or a built-in name. The built-in names are ebola-1-uncapacitated, ebola-1, "
        "ebola-2, ebola-3, made-up-airlift and capped-trucks.",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print the whole result as one JSON document.")]
Tolerance = Annotated[
    float,
    Option(
        metavar="T",
        help="Accept a result as an equilibrium when its residual is T or less. The residual measures "
        "the distance from an equilibrium.",
    ),
]
MaxIterations = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Stop the solver after this many iterations.  [default: from 10,000 to 1,000,000, "
        "depending on the method]",
    ),
]
Changes = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a number of the scenario, without changing its file. Repeat --set for each change. "
        'Examples are "capacity:Carrier 3=5000", "demand_scale:Guinea=1.2", "limit:Airport=300" and '
        '"unmet_penalty=1000".',
    ),
]
Players = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="Let this carrier choose a markup. Repeat --player for each such carrier.  [default: all "
        "carriers]",
    ),
]
PAYOFF_HELP = (
    "Choose what a player tries to make as large as possible: profit or rent. Rent is (markup + shadow "
    "price) x load."
)


_HOW_TO_WRITE = {
    "--player": "Give each player its own --player, and put a name with spaces in quotes: "
    '--player "Carrier 1" --player "Carrier 2".',
    "--set": "Give each change its own --set, and put a change with spaces in quotes: "
    '--set "capacity:Carrier 3=5000".',
    "--shock": "Give each shock its own --shock, and put a shock with spaces in quotes: "
    '--shock "40:leave:Carrier 3".',
}


class ExplainsExtraWords(TyperCommand):
    """Says what to write when an option is followed by several words, as in --player A B."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = {each.partition("=")[0] for each in args}
        advice = [sentence for option, sentence in _HOW_TO_WRITE.items() if option in given]
        ctx.allow_extra_args = bool(advice)
        if extra := super().parse_args(ctx, args):
            ctx.fail(f"Did not expect {' '.join(extra)!r}. {' '.join(advice)}")
        return extra


@dataclass(frozen=True)
class Plan:
    """A run that is ready to start. `behaviour` is for the model, and `settings` for the record."""

    market: "Market"
    behaviour: dict[str, Any]
    rounds: int
    changes: dict[str, Any]
    settings: dict[str, Any]

    def model(self, **recording: Any) -> "ReliefModel":
        from abm import ReliefModel

        return ReliefModel(self.market, seed=self.settings["seed"], **self.behaviour, **recording)

    def tracker(self, average_from: int) -> "Tracker | None":
        """It averages what a sweep of this one run would."""
        from experiments.sweeps.measuring import Measuring, Meter, default_details, names_a_cap

        with_caps = self.market.has_price_caps or names_a_cap(self.behaviour["shocks"])
        details = default_details(self.market)
        measuring = Measuring(details, with_caps, is_format_3=True, average_from=average_from)
        return Meter(measuring, self.market).tracker

    def run(self, tracker: "Tracker | None" = None, **recording: Any) -> "Run":
        """Simulate with a progress bar. `recording` is passed on to the model."""
        from abm import simulate
        from experiments.cli.messages import progress_bar

        with progress_bar("Round", self.rounds) as update:
            return simulate(self.model(**recording), self.rounds, progress=update, tracker=tracker)


@dataclass
class SimulationOptions:
    """How the agents behave, and for how long."""

    set: Changes = None
    rule: Annotated[
        str,
        Option(
            metavar="NAME",
            help="Choose how organizations move their freight: projected-gradient, adaptive, best-response, "
            "logit, replicator or euler. The adaptive rule is usually the quickest, and makes the carriers "
            "adaptive too. The logit rule does not end at the equilibrium. The euler rule uses one step "
            "size for flows and prices.\n\nFor a rule of your own, name a Python file and a class in it, as "
            "in mine.py:Switcher. That file is run. Give the class its arguments as in --set "
            "rule.eagerness=0.2.",
        ),
    ] = "projected-gradient"
    carrier_rule: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Choose how carriers set their prices: anticipating, tatonnement, adaptive, "
            "profit-seeking, or a class in a Python file. Profit-seeking carriers choose markups, and need "
            "--cap.  [default: anticipating, unless --rule is adaptive or euler]",
        ),
    ] = None
    cap: Annotated[
        float | None,
        Option(
            metavar="C",
            help="Allow profit-seeking carriers a markup up to this amount of money for each unit of "
            "freight.",
        ),
    ] = None
    payoff: Annotated[str | None, Option(metavar="NAME", help=f"{PAYOFF_HELP}  [default: profit]")] = None
    player: Players = None
    ration: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Ship freight in every round, and never more than fits. NAME decides whose freight is "
            "carried when too much is booked: pro-rata (equal shares), priority (highest penalty first), "
            "first-come (a random order), or a class in a Python file.  [default: no rationing]",
        ),
    ] = None
    timing: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Choose the order of moves in a round: alternating (organizations, then carriers), "
            "simultaneous (all at once) or asynchronous (a random order).  [default: alternating, unless "
            "--rule is euler]",
        ),
    ] = None
    step: Annotated[
        float | None,
        Option(
            metavar="A",
            help="Set how strongly organizations react to costs in each round. You rarely need to change "
            "it.  [default: the rule's own step]",
        ),
    ] = None
    price_step: Annotated[
        float | None,
        Option(
            metavar="B",
            help="Set how strongly carriers change their prices in each round. You rarely need to change "
            "it.  [default: the rule's own step]",
        ),
    ] = None
    temperature: Annotated[
        float | None,
        Option(
            metavar="T",
            help="Set the temperature of the logit rule. With a higher one, more freight stays on expensive "
            "lanes.  [default: 0.02]",
        ),
    ] = None
    noise: Annotated[
        float,
        Option(
            metavar="X",
            help="Add a random error to the costs that organizations see. 0.01 gives errors of about 1%.",
        ),
    ] = 0.0
    delay: Annotated[
        int, Option(metavar="N", help="Let organizations see prices that are this many rounds old.")
    ] = 0
    start: Annotated[
        str,
        Option(
            metavar="NAME",
            help="Choose how the run starts: even or random. An even start splits each demand equally, and "
            "sets all shadow prices to 0.",
        ),
    ] = "even"
    shock: Annotated[
        list[str] | None,
        Option(
            metavar="TEXT",
            help="Change the market during the run. Write the round, a colon, and a change as for --set: "
            '"40:capacity:Carrier 3=5000". A carrier or an organization can also enter or leave: '
            '"40:enter:Carrier 3" or "40:leave:Carrier 3". Repeat --shock for each change.',
        ),
    ] = None
    rounds: Annotated[
        int | None, Option(metavar="N", help="Play at most this many rounds.  [default: 30000]")
    ] = None
    tol: Tolerance = 1e-6
    seed: Annotated[
        int,
        Option(metavar="S", help="Draw random numbers from this seed. The same seed repeats the same run."),
    ] = 0

    def plan(self, market: "Market") -> Plan:
        """--set overrides the option of the same name, but its shocks are added to those of --shock."""
        from experiments.cli.changes import by_name, read_changes
        from experiments.cli.messages import note
        from experiments.sweeps.own_rules import names_a_file
        from experiments.sweeps.parameters import Parameter, applied, check_arguments

        changes = read_changes(self.set, market, agents=True)
        flags = {name: value for name, value in vars(self).items() if value is not None}
        for name, value in flags.items():
            if name in ("temperature", "ration") or (name.endswith("rule") and names_a_file(value)):
                flags[name] = Parameter.of(name, market).checked(value, market)
        values = [*flags.items(), *((key.name, value) for key, value in changes.items())]
        for fault in check_arguments(values, [name for name, _ in values]):
            note(f"{fault} It is ignored.")  # A sweep's row may hold it for the rule of another row.
        market, behaviour, rounds = applied(market, changes, flags)
        for sentence in _unused_by_rules(dict(values), behaviour):
            note(f"Warning: {sentence}")
        behaviour["shocks"] = [*(self.shock or ()), *behaviour.get("shocks", ())]
        behaviour |= self._players(market, behaviour)
        named = by_name(changes)
        settings = {name: named.get(name, value) for name, value in vars(self).items()}
        if settings["ration"] is None:
            del settings["ration"]  # A result that uses nothing new is written as it always was.
        return Plan(market, behaviour, rounds, named, settings)

    def _players(self, market: "Market", behaviour: dict[str, Any]) -> dict[str, Any]:
        """With --player, the carriers that are not named take prices as given.

        A cap or payoff from --set may come from a sweep's row, so without players it only gives a warning.
        """
        from abm import MarkupRule
        from equilibrium import InputError
        from equilibrium.toolkit import position
        from experiments.sweeps.parameters import SEEKING

        given = behaviour.get("carrier_rule")
        rules = given if isinstance(given, dict) else dict.fromkeys(market.carriers, given)
        seeking = {
            name: rule for name, rule in rules.items() if rule == SEEKING or isinstance(rule, MarkupRule)
        }
        if not seeking and (self.player or self.cap is not None or self.payoff is not None):
            raise InputError(
                "--cap, --payoff and --player are for carriers who choose markups. "
                f"Add --carrier-rule {SEEKING}."
            )
        if not self.player:
            return {}
        players = [market.carriers[position("carrier", name, market.carriers)] for name in self.player]
        others = {name: rule for name, rule in rules.items() if name not in seeking}
        usual = next(iter(seeking.values()))
        return {"carrier_rule": others | {name: seeking.get(name, usual) for name in players}}


def _unused_by_rules(given: dict[str, Any], behaviour: dict[str, Any]) -> Iterator[str]:
    """A sentence for each option that should have gone into a rule object, but found none to take it.

    The model warns of the options that it is given itself.
    """
    from abm import Logit

    def rules_of(side: str) -> list[Any]:
        rules = behaviour.get(side)
        return list(rules.values()) if isinstance(rules, dict) else [rules]

    if "temperature" in given and not any(type(rule) is Logit for rule in rules_of("rule")):
        yield "temperature has no effect, because no organization follows the logit rule."
    for side, step in (("rule", "step"), ("carrier_rule", "price_step")):
        if step in given and behaviour.get(step) is None:
            constructors = [inspect.signature(type(rule)) for rule in rules_of(side)]
            if not any("step" in constructor.parameters for constructor in constructors):
                yield f"{step} has no effect, because the class of the {side} has no argument called step."


def with_simulation_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `SimulationOptions` in place of the command's `options` parameter."""
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        group = (
            inspect.signature(SimulationOptions).parameters.values()
            if parameter.name == "options"
            else [parameter]
        )
        parameters += [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in group]

    @wraps(command)
    def expanded(**given: Any) -> None:
        options = SimulationOptions(**{each.name: given.pop(each.name) for each in fields(SimulationOptions)})
        command(options=options, **given)

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded
