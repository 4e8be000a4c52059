"""The Mesa model: it schedules the agents, applies shocks and records."""

import secrets
from collections.abc import Iterable, Mapping
from itertools import groupby
from os import PathLike
from typing import Any

import mesa
import numpy as np

from abm import shocks as shocking
from abm.agents import Authority, Carrier, Organization
from abm.board import Board
from abm.desks import CarrierDesk, OrganizationDesk
from abm.recording import Recorder, Reporters
from abm.rules.carriers import Anticipating, CarrierRule
from abm.rules.caution import REVIEW_EVERY
from abm.rules.choosing import CARRIER_RULES, RULES, STARTS, TIMINGS, one_each, partner_of
from abm.rules.markups import MarkupRule, Strategy
from abm.rules.organizations import OrganizationRule
from abm.shock_text import parse_shock
from abm.shocks import Entry, Exit, Shock
from abm.trajectory import Trajectory
from equilibrium import InputError, Market, Outcome, load
from equilibrium.toolkit import Array, measure, non_negative, position, positive, warn_unless_monotone, whole

Seed = int | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | None

_LONGEST_DELAY = 1_000
_SEEDS = 10**15
"""Fifteen digits survive a spreadsheet."""


class ReliefModel(mesa.Model):
    """Organizations and carriers finding their way to equilibrium. One `step()` is one round.

    market: a `Market`, a built-in name or a path.
    rng: the seed, or a NumPy generator to draw one from. Without it a new seed is drawn. Either way
        `random_seed` repeats the run. `seed` is the same, under the name that `mesa.batch_run` fills in.
    rule, carrier_rule: a name, a rule object, or a mapping from agents' names to either.
        The agents who price the market's limits follow `carrier_rule` too.
        `rule="euler"` is the whole plain Euler scheme: its carriers, its timing and one step size.
        `rule="adaptive"` brings adaptive carriers with it.
    step, price_step: the step sizes of rules given by name.
    cap, payoff: the highest markup, and "profit" or "rent", for carriers whose rule chooses a markup and
        is given by name or as a class. Those carriers are the model's `players`.
    timing: "alternating" (organizations, then carriers), "simultaneous" or "asynchronous"
        (everyone in a new random order each round).
    noise: each perceived cost is multiplied by exp(noise × a standard normal draw).
    delay: organizations see the prices of this many rounds ago.
    start: "even" splits each demand equally at zero shadow prices; "random" draws both.
    shocks: shock objects, or their text forms.
    tol: the residual at which the model stops `running`.
    record_every, record_flows: keep every so-many rounds (0 for none), with or without the flows.
    model_reporters, agent_reporters, agenttype_reporters: more to record, as for `mesa.DataCollector`.
    """

    def __init__(
        self,
        market: Market | str | PathLike[str],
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
        model_reporters: Reporters = None,
        agent_reporters: Reporters = None,
        agenttype_reporters: Reporters = None,
    ) -> None:
        if rng is not None and seed is not None:
            raise InputError("Give the seed once, as rng or as seed.")
        self.random_seed = _seed_from(seed if rng is None else rng)
        super().__init__(rng=self.random_seed)
        market = market if isinstance(market, Market) else load(market)
        euler = isinstance(rule, str) and rule == "euler"
        if carrier_rule is None:
            carrier_rule = partner_of(rule)
        if euler and carrier_rule == "euler" and price_step is None:
            price_step = step
        self.timing = timing or ("simultaneous" if euler else "alternating")
        position("timing", self.timing, TIMINGS)
        position("start", start, STARTS)
        self.tol, self.noise = positive("tol", tol), non_negative("noise", noise, most=5)
        self.delay = whole("delay", delay, most=_LONGEST_DELAY)
        self._record_every = whole("record_every", record_every)

        self.round = 0
        self._outcome: Outcome | None = None
        self._shocks = self._read_shocks([shocks] if isinstance(shocks, str | Shock) else shocks, market)
        self._situation = shocking.opening(market, self._shocks)
        self._coming = shocking.unfold(self._situation, self._shocks)
        self._stages = [(0, self.market)]
        warn_unless_monotone(market)

        self._board = board = Board(self.market, self.delay)
        self._last_id = 0
        self.organizations = [
            Organization(self, i, own, OrganizationDesk(board, i, self.rng.spawn(1)[0]))
            for i, own in enumerate(one_each("organization", rule, market.organizations, RULES, step))
        ]
        names, n = market.carriers + market.limit_names, len(market.carriers)
        rules = one_each("carrier", carrier_rule, names, CARRIER_RULES, price_step, cap, payoff)
        # A limit is no business, so its agent seeks no profit.
        rules[n:] = [Anticipating() if isinstance(rule, MarkupRule) else rule for rule in rules[n:]]
        desks = [CarrierDesk(board, row, name, self.rng.spawn(1)[0]) for row, name in enumerate(names)]
        self.carriers = [Carrier(self, j, rules[j], desks[j]) for j in range(n)]
        self.authorities = [Authority(self, row - n, rules[row], desks[row]) for row in range(n, len(names))]
        self.players = [carrier for carrier in self.carriers if isinstance(carrier.rule, MarkupRule)]
        board.players = tuple(carrier.name for carrier in self.players)
        self._take_stock(at_random=start == "random")
        self.datacollector = Recorder(
            self._record_every, record_flows, model_reporters, agent_reporters, agenttype_reporters
        )
        self.record()

    def step(self) -> None:
        """Play one round."""
        self.round += 1
        self._outcome, board = None, self._board
        if self.round in self._coming:
            self._change(self._coming.pop(self.round))
        board.open_round()
        board.post_prices()
        organizations, carriers = self.agents_by_type[Organization], self.agents_by_type[Carrier]
        if self.round == board.since or self.round % REVIEW_EVERY == 0 or not board.problem.costs.per_lane:
            board.post_slopes()
            organizations.do("review_caution")

        if self.timing == "asynchronous":
            self._take_turns_at_random()
        else:
            if self.timing == "simultaneous":
                board.post_loads()
            organizations.do("shift_shipments")
            board.post_bookings()
            if self.timing == "alternating":
                board.post_loads()
            carriers.do("adjust_shadow_price")
            if self.authorities:
                self.agents_by_type[Authority].do("adjust_shadow_price")
        self._outcome = None
        if self._record_every and self.round % self._record_every == 0:
            self.record()

    def schedule(self, *shocks: Shock | str) -> None:
        """Add shocks for rounds still to come. If any is refused, nothing changes."""
        added = self._read_shocks(shocks, self._situation.whole)
        for shock in added:
            if isinstance(shock, Entry) and self._agent_of(shock) not in self.agents:
                raise InputError(f"{shock.name} was removed from the model, so it cannot enter.")
        combined = sorted([*self._shocks, *added], key=lambda shock: shock.round)
        self._coming = shocking.unfold(
            self._situation, [shock for shock in combined if shock.round > self.round]
        )
        self._shocks = combined

    def record(self) -> None:
        """Record this round, unless it is recorded already or recording is off."""
        if self._record_every and self.datacollector.model_vars["round"][-1:] != [self.round]:
            self.datacollector.collect(self)

    @property
    def market(self) -> Market:
        """The market in force, after any shocks so far."""
        return self._situation.market

    @property
    def shocks(self) -> tuple[Shock, ...]:
        """All shocks, past and to come, in order."""
        return tuple(self._shocks)

    @property
    def outcome(self) -> Outcome:
        """A snapshot of this round, with its prices and accounts."""
        if self._outcome is None:
            self._outcome = self._board.outcome()
        return self._outcome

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
    def running(self) -> bool:
        """False at an equilibrium, or once players have `settled`, if no shock is to come."""
        return self._wanted and (
            bool(self._coming) or not (self.settled if self.players else self.residual <= self.tol)
        )

    @running.setter
    def running(self, wanted: bool) -> None:
        self._wanted = wanted

    @property
    def settled(self) -> bool:
        """Whether all the players in the market have stopped searching, and it has cleared."""
        rules: list[Any] = [
            each.rule for each in self.players if ("carrier", each.index) not in self._situation.absent
        ]
        return all(rule.settled for rule in rules) and self.clearing_residual <= self.tol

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
        outcome, markups = self.outcome, self.markups
        prices = np.append(outcome.shadow_prices - markups, outcome.limit_prices)
        return measure(self.market.problem.with_markups(markups), outcome.quantities, prices).residual

    def trajectory(self) -> Trajectory:
        """Everything recorded so far, as arrays."""
        happened = tuple(shock for shock in self._shocks if shock.round <= self.round)
        return Trajectory.from_collector(self.datacollector, tuple(self._stages), happened, self.strategy)

    def register_agent(self, agent: Any) -> None:
        # Mesa 3.3 counts agents in a global table, which keeps every model alive and is lost in a copy.
        if getattr(mesa.Agent, "_ids", {}).pop(self, None):
            agent.unique_id = self._last_id = self._last_id + 1
        super().register_agent(agent)

    def deregister_agent(self, agent: Any) -> None:
        """A removed organization or carrier leaves the market in the next round, unless it is needed."""
        if isinstance(agent, Authority):
            raise InputError(f"The limit {agent.name} needs its agent. Lift it with a LimitShock instead.")
        if isinstance(agent, Organization | Carrier) and agent in self.agents:
            kind = "carrier" if isinstance(agent, Carrier) else "organization"
            moves = [
                shock
                for shock in self._shocks
                if isinstance(shock, Entry | Exit) and shock.round > self.round
            ]
            if any(self._agent_of(move) is agent for move in moves):
                raise InputError(
                    f"{agent.name} is still to enter or leave by a shock, so it cannot be removed."
                )
            if (kind, agent.index) not in self._situation.absent:
                self.schedule(Exit(self.round + 1, agent.name, kind))
        super().deregister_agent(agent)

    def remove_all_agents(self) -> None:
        """Also ends the run: the last outcome stands, and no shock is still to come."""
        self._shocks, self._coming = [shock for shock in self._shocks if shock.round <= self.round], {}
        self.running = False
        for agent in filter(
            self.agents.__contains__, (*self.organizations, *self.carriers, *self.authorities)
        ):
            super().deregister_agent(agent)
        super().remove_all_agents()

    def _agent_of(self, move: Entry | Exit) -> Organization | Carrier:
        kind, index = move.party(self.market)
        return self.carriers[index] if kind == "carrier" else self.organizations[index]

    def _take_turns_at_random(self) -> None:
        board, everyone = self._board, [*self.organizations, *self.carriers, *self.authorities]
        order = (everyone[index] for index in self.rng.permutation(len(everyone)))
        present = filter(self.agents.__contains__, order)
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

    def _take_stock(self, at_random: bool = False) -> None:
        board = self._board
        for organization in self.organizations:
            organization.desk.take_stock(self._situation.whole, self.rng if at_random else None)
        for carrier in (*self.carriers, *self.authorities):
            carrier.desk.take_stock()
            if carrier not in self.agents:
                carrier.desk.post(0.0)
        board.post_bookings()
        if at_random:
            limits = board.problem.limits
            rationing = limits.finite & (limits.absolute().loads(np.ones(len(board.bookings))) > 0)
            board.shadow_prices[:] = rationing * self.rng.uniform(0, board.problem.typical_cost, len(limits))

    def _change(self, situation: shocking.Situation) -> None:
        self._situation = situation
        self._stages.append((self.round, self.market))
        self._board.change_market(self.market, since=self.round)
        self._take_stock()

    def _read_shocks(self, shocks: Iterable[Shock | str], market: Market) -> list[Shock]:
        read = (parse_shock(shock, market) if isinstance(shock, str) else shock for shock in shocks)
        return shocking.in_order(read, earliest=self.round + 1)


def _seed_from(given: Seed) -> int:
    if given is None:
        return secrets.randbelow(_SEEDS)
    if isinstance(given, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(given).integers(_SEEDS))
    return whole("The seed", given)
