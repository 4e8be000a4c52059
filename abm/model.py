"""The Mesa model: it plays the rounds, and records them."""

import warnings
from collections.abc import Iterable, Mapping
from itertools import groupby
from os import PathLike
from typing import Any

import mesa
import numpy as np

from abm.agents import Authority, Carrier, Organization
from abm.board import Board, Postings
from abm.desks import CarrierDesk, OrganizationDesk
from abm.dispatch import Dispatcher
from abm.measures import standard_measures
from abm.ration_checks import CheckedRule
from abm.recording import Recorder, Reporters
from abm.rules.carriers import CarrierRule
from abm.rules.choosing import STARTS, ChosenRules, IgnoredArgumentWarning, choose_ration_rule, choose_rules
from abm.rules.inertia import REVIEW_EVERY
from abm.rules.markups import MarkupRule, Strategy
from abm.rules.organizations import OrganizationRule
from abm.rules.rationing import RationRule
from abm.seeds import Seed, seed_from
from abm.shocks import Entry, Exit, Shock
from abm.timeline import Timeline, read_shocks
from abm.trajectory import Trajectory
from equilibrium import InputError, Market, Outcome, load
from equilibrium.toolkit import (
    Array,
    measure,
    non_negative,
    position,
    positive,
    refuse_caps_with_markups,
    require_penalties_under_caps,
    warn_unless_monotone,
    whole,
)

_LONGEST_DELAY = 1_000
"""The board keeps a price list for each round of delay."""

_MOST_NOISE = 5
"""At this noise, a cost is already often misjudged a hundredfold."""


class ReliefModel(mesa.Model):
    """A Mesa model of the market, in which each `step()` plays one round.

    The market and the run:

    market: a `Market`, a built-in name, or the path of a scenario.
    shocks: changes to the market during the run. Each is a shock object, or a text such as
        "40:capacity:Carrier 3=5000".
    start: "even" splits each demand equally, and sets all shadow prices to 0. "random" draws both.
    tol: the model stops `running` when the residual is this small.
    rng: the seed, or a NumPy generator from which a seed is drawn. Without it, a new seed is drawn.
        In each case, the model's `random_seed` is the number that repeats the run.
    seed: another name for `rng`, which `mesa.batch_run` uses. Give only one of the two.

    How the agents behave:

    rule: how organizations move their freight. Give a rule's name, class or object, or a mapping from
        organizations' names to these. The names are "projected-gradient", "adaptive", "best-response",
        "logit", "replicator" and "euler". "adaptive" also chooses adaptive carriers. "euler" also chooses
        Euler carriers and simultaneous timing, and gives both sides the same step size.
    carrier_rule: how carriers set their prices, in the same forms. The names are "anticipating" (the usual
        default), "tatonnement", "adaptive", "euler" and "profit-seeking". The authorities, who price the
        market's limits, follow this rule too, but they never choose a markup.
    step: the step size of the organizations' rule, if that is given by name or as a class.
    price_step: the same for the carriers' rule.
    cap: the highest markup, for carriers who choose markups. They are the model's `players`.
    payoff: what the players try to make as large as possible, "profit" or "rent". Like `cap`, it applies
        to a rule that is given by name or as a class.
    ration: the rule that decides who is carried when too much is booked. Give "pro-rata", "priority",
        "first-come", or a ration rule's class or object. Freight is then shipped in every round. No
        capacity is exceeded, and no price rises above its price cap.
    timing: the order of moves in a round. With "alternating", the usual default, organizations move and
        then carriers. With "simultaneous", all move at once. With "asynchronous", they move in a new
        random order in each round.
    noise: the size of the random error in the costs that organizations see. Each cost is multiplied by
        exp(noise × a standard normal draw), so 0.01 gives errors of about 1%.
    delay: organizations see prices that are this many rounds old.

    What is recorded:

    record_every: record one round in every so many. With 0, nothing is recorded.
    record_flows: whether each record also keeps the flow on every lane.
    model_reporters: more values of the model to record, as for `mesa.DataCollector`.
    agent_reporters: more values of each agent to record. If only some kinds of agent have a value, the
        others record None.
    agenttype_reporters: more values to record for each kind of agent, as for `mesa.DataCollector`.

    An argument that has no effect on the run gives an `IgnoredArgumentWarning`.
    """

    def __init__(
        self,
        market: Market | str | PathLike[str] = "ebola-2",
        rng: Seed = None,
        *,
        rule: str | OrganizationRule | Mapping[str, str | OrganizationRule] = "projected-gradient",
        carrier_rule: str | CarrierRule | Mapping[str, str | CarrierRule] | None = None,
        step: float | None = None,
        price_step: float | None = None,
        timing: str | None = None,
        noise: float = 0.0,
        delay: int = 0,
        start: str = "even",
        shocks: str | Iterable[Shock | str] = (),
        tol: float = 1e-6,
        record_every: int = 1,
        record_flows: bool = True,
        seed: Seed = None,
        cap: float | None = None,
        payoff: str = "profit",
        ration: str | RationRule | type[RationRule] | None = None,
        model_reporters: Reporters = None,
        agent_reporters: Reporters = None,
        agenttype_reporters: Reporters = None,
    ) -> None:
        self.random_seed = seed_from(rng, seed)
        super().__init__(rng=self.random_seed)
        market = market if isinstance(market, Market) else load(market)
        self._timeline = Timeline(market, shocks)
        rules = choose_rules(
            market,
            rule,
            carrier_rule,
            step=step,
            price_step=price_step,
            timing=timing,
            cap=cap,
            payoff=payoff,
        )
        position("start", start, STARTS)
        self.timing = rules.timing
        self.tol = positive("tol", tol)
        self.noise = non_negative("noise", noise, most=_MOST_NOISE)
        self.delay = whole("delay", delay, most=_LONGEST_DELAY)
        self._record_every = whole("record_every", record_every)

        self.round = 0
        self._outcome: Outcome | None = None
        self._board = Board(self.market, self.delay, is_rationed=ration is not None)
        self._create_agents(rules)
        if self.players:
            self._timeline.require(refuse_caps_with_markups)
        self._enter_market(at_random=start == "random")
        self._dispatcher = None if ration is None else self._start_rationing(ration)
        self.datacollector = Recorder(
            self._record_every, record_flows, model_reporters, agent_reporters, agenttype_reporters
        )
        self.record()

        warn_unless_monotone(market)
        ignored = list(rules.ignored)
        if not self._record_every and (model_reporters or agent_reporters or agenttype_reporters):
            ignored.append(
                "The reporters have no effect, because record_every is 0 and no round is recorded."
            )
        for sentence in ignored:
            warnings.warn(sentence, IgnoredArgumentWarning, stacklevel=2)

    def step(self) -> None:
        """Play one round."""
        self.round += 1
        self._outcome = None
        board = self._board
        if self._timeline.advance(self.round):
            board.change_market(self.market, since=self.round)
            self._enter_market()
            if self._dispatcher:
                self._dispatcher.enter_market()
        board.open_round()
        board.post_prices()
        if self.round == board.since or self.round % REVIEW_EVERY == 0 or not board.problem.costs.per_lane:
            board.post_slopes()
            self.agents_by_type[Organization].do("review_inertia")

        if self.timing == "asynchronous":
            self._take_turns_at_random()
            self._carry()
        else:
            self._book()
            self._carry()
            self._price()
        if self._dispatcher:
            self._learn_shares(self._dispatcher)
        self._outcome = None  # A rule may have read it halfway through the round.
        if self._record_every and self.round % self._record_every == 0:
            self.record()

    def schedule(self, *shocks: Shock | str) -> None:
        """Add shocks for rounds still to come. If any is refused, nothing changes."""
        added = read_shocks(shocks, self._timeline.situation.whole, earliest=self.round + 1)
        for shock in added:
            if isinstance(shock, Entry) and self._agent_of(shock) not in self.agents:
                raise InputError(f"{shock.name} was removed from the model, so it cannot enter.")
        self._timeline.add(added, now=self.round)

    def record(self) -> None:
        """Record this round, unless it is recorded already or recording is off."""
        if self._record_every and self.datacollector.model_vars["round"][-1:] != [self.round]:
            self.datacollector.collect(self)

    @property
    def market(self) -> Market:
        """The market as it is now, after any shocks so far."""
        return self._timeline.situation.market

    @property
    def shocks(self) -> tuple[Shock, ...]:
        """All shocks, past and to come, in order."""
        return tuple(self._timeline.shocks)

    @property
    def outcome(self) -> Outcome:
        """A snapshot of this round, with its prices and accounts."""
        if self._outcome is None:
            self._outcome = self._board.outcome()
        return self._outcome

    @property
    def postings(self) -> Postings:
        """The bookings and prices alone, which are much quicker to get than an `outcome`."""
        return Postings(self._board.bookings, self._board.shadow_prices.tolist())

    @property
    def flows(self) -> Array:
        return self.outcome.flows

    @property
    def shadow_prices(self) -> Array:
        return self.outcome.shadow_prices

    @property
    def loads(self) -> Array:
        return self.outcome.loads

    @property
    def residual(self) -> float:
        return self.outcome.residual

    @property
    def measures(self) -> dict[str, float]:
        """This round's standard measures, such as total_cost and share_met."""
        return standard_measures(self.outcome, self.markups if self.players else 0.0)

    @property
    def running(self) -> bool:
        """Whether the run should go on.

        It is False at an equilibrium, at a rationed rest point, or once the players have `settled`. It stays
        True while a shock is still to come.
        """
        if not self._wanted:
            return False
        if self._timeline.has_more:
            return True
        if self.players:
            return not self.settled
        return self._board.is_plainly_unfinished(self.tol) or not self.outcome.is_at_rest(self.tol)

    @running.setter
    def running(self, wanted: bool) -> None:
        self._wanted = wanted

    @property
    def was_stopped(self) -> bool:
        """Whether someone has set `running` to False."""
        return not self._wanted

    @property
    def settled(self) -> bool:
        """Whether all the players that have customers have stopped searching, and the market has cleared."""
        rules: list[Any] = [player.rule for player in self.players if self._has_customers[player.index]]
        return all(rule.settled for rule in rules) and self.clearing_residual <= self.tol

    @property
    def may_have_queues(self) -> bool:
        """Whether there is both a ration rule and a price cap, so that bumping may never end."""
        return self._board.may_have_queues

    @property
    def bumped_so_far(self) -> Array:
        """For each organization, what a ration rule has bumped in all the rounds played."""
        return self._dispatcher.bumped if self._dispatcher else np.zeros(len(self.organizations))

    @property
    def bumped_since_shock(self) -> Array:
        """The part of `bumped_so_far` that was bumped from the round of the last shock on."""
        return self._dispatcher.bumped_since_shock if self._dispatcher else self.bumped_so_far

    @property
    def expected_shares(self) -> Array:
        """For each option, the part of a booking that its organization expects to be carried."""
        shares = self._board.expected_shares
        return np.ones(len(self.market.options)) if shares is None else shares.copy()

    @property
    def markups(self) -> Array:
        return np.array([carrier.markup for carrier in self.carriers])

    @property
    def strategy(self) -> Strategy | None:
        """The game that the `players` are in, if there are any."""
        rules: list[Any] = [player.rule for player in self.players]
        if not rules:
            return None
        return Strategy(self._board.players, max(rule.cap for rule in rules), rules[0].payoff, self.markups)

    @property
    def clearing_residual(self) -> float:
        """The residual with the markups taken as given. It is `residual` if there are none."""
        outcome = self.outcome
        if not self.players:
            return outcome.residual
        markups = self.markups
        prices = outcome.all_prices.copy()
        prices[self.market.limit_table.is_carrier] -= markups
        return measure(self.market.problem.with_markups(markups), outcome.booked, prices).residual

    def trajectory(self) -> Trajectory:
        """Everything recorded so far, as arrays."""
        stages = tuple(self._timeline.stages)
        happened = tuple(self._timeline.up_to(self.round))
        return Trajectory.from_collector(self.datacollector, stages, happened, self.strategy)

    def register_agent(self, agent: Any) -> None:
        # Mesa 3.3 counts agents in a global table, which keeps every model alive and is lost in a copy.
        if getattr(mesa.Agent, "_ids", {}).pop(self, None):
            self._last_id += 1
            agent.unique_id = self._last_id
        super().register_agent(agent)

    def deregister_agent(self, agent: Any) -> None:
        """A removed organization or carrier leaves the market in the next round, unless it is needed."""
        if isinstance(agent, Authority):
            raise InputError(
                f"The limit {agent.name} needs its agent. To remove the limit, use a LimitShock."
            )
        if isinstance(agent, Organization | Carrier) and agent in self.agents:
            kind = "carrier" if isinstance(agent, Carrier) else "organization"
            moves = self._timeline.moves_after(self.round)
            if any(self._agent_of(move) is agent for move in moves):
                raise InputError(
                    f"{agent.name} cannot be removed, because a later shock makes it enter or leave."
                )
            if not self._timeline.is_absent(kind, agent.index):
                self.schedule(Exit(self.round + 1, agent.name, kind))
        super().deregister_agent(agent)

    def remove_all_agents(self) -> None:
        """Remove all agents and end the run. The last outcome is kept, and later shocks are dropped."""
        self._timeline.end(self.round)
        self.running = False
        for agent in (*self.organizations, *self.carriers, *self.authorities):
            if agent in self.agents:
                super().deregister_agent(agent)
        super().remove_all_agents()

    def _create_agents(self, rules: ChosenRules) -> None:
        """Each agent gets a desk at the board, and random numbers of its own."""
        board = self._board
        self._last_id = 0
        self.organizations = [
            Organization(self, index, rule, OrganizationDesk(board, index, self.rng.spawn(1)[0]))
            for index, rule in enumerate(rules.organizations)
        ]
        names = self.market.limit_table.name
        desks = (CarrierDesk(board, row, name, self.rng.spawn(1)[0]) for row, name in enumerate(names))
        self.carriers = [Carrier(self, index, rule, next(desks)) for index, rule in enumerate(rules.carriers)]
        self.authorities = [
            Authority(self, index, rule, next(desks)) for index, rule in enumerate(rules.authorities)
        ]
        self.players = [carrier for carrier in self.carriers if isinstance(carrier.rule, MarkupRule)]
        board.players = tuple(player.name for player in self.players)

    def _start_rationing(self, ration: Any) -> Dispatcher:
        """Its random numbers are spawned last, so the agents' draws are the same as without it."""
        dispatcher = Dispatcher(self._board, CheckedRule(*choose_ration_rule(ration)), self.rng.spawn(1)[0])
        self._timeline.require(require_penalties_under_caps)
        dispatcher.carry(self.round)
        dispatcher.close_round(self.round, self.tol)
        return dispatcher

    def _agent_of(self, move: Entry | Exit) -> Organization | Carrier:
        kind, index = move.party(self.market)
        return self.carriers[index] if kind == "carrier" else self.organizations[index]

    def _book(self) -> None:
        if self.timing == "simultaneous":
            self._board.post_loads()  # Prices will then answer the loads of the round before.
        self.agents_by_type[Organization].do("shift_shipments")
        self._board.post_bookings()

    def _carry(self) -> None:
        """Without a ration rule nothing moves until the market clears, so there is nothing to decide."""
        if self._dispatcher:
            self._dispatcher.carry(self.round)

    def _price(self) -> None:
        if self.timing == "alternating":
            self._board.post_loads()
        self.agents_by_type[Carrier].do("adjust_shadow_price")
        if self.authorities:
            self.agents_by_type[Authority].do("adjust_shadow_price")

    def _learn_shares(self, dispatcher: Dispatcher) -> None:
        """A price at its cap cannot rise, so only the risk of being bumped limits the bookings."""
        dispatcher.post_forecast(self.round)
        if self._board.expected_shares is not None:
            self.agents_by_type[Organization].do("learn_shares")
        dispatcher.close_round(self.round, self.tol)

    def _take_turns_at_random(self) -> None:
        board = self._board
        everyone = [*self.organizations, *self.carriers, *self.authorities]
        order = (everyone[index] for index in self.rng.permutation(len(everyone)))
        present = (agent for agent in order if agent in self.agents)
        for ships, agents in groupby(present, lambda agent: isinstance(agent, Organization)):
            if ships:
                board.post_prices(new_round=False)
                for organization in agents:
                    organization.shift_shipments()
                board.post_bookings()
            else:
                board.post_loads()
                for carrier in agents:
                    carrier.adjust_shadow_price()

    def _enter_market(self, at_random: bool = False) -> None:
        """Let every agent find its place in the market that is now in force."""
        board = self._board
        for organization in self.organizations:
            organization.desk.enter_market(self._timeline.situation.whole, self.rng if at_random else None)
        for carrier in (*self.carriers, *self.authorities):
            carrier.desk.enter_market()
            if carrier not in self.agents:
                carrier.desk.post(0.0)
        board.post_bookings()
        if self.players:
            problem = board.problem
            self._has_customers = problem.limits.loads(problem.groups.spread(problem.amount)) > 0
        if at_random:
            limits = board.problem.limits
            can_bind = limits.finite & (limits.absolute().loads(np.ones(len(board.bookings))) > 0)
            prices = can_bind * self.rng.uniform(0, board.problem.typical_cost, len(limits))
            board.shadow_prices[:] = self.market.limit_table.capped(prices) if board.is_rationed else prices
