"""The Mesa model: it schedules the agents, applies shocks and records."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from os import PathLike

import mesa
import numpy as np

from abm import shocks as shocking
from abm.agents import Carrier, Organization
from abm.behaviour import CARRIER_RULES, RULES, STARTS, TIMINGS, one_each
from abm.board import Board
from abm.carrier_rules import CarrierRule
from abm.caution import REVIEW_EVERY
from abm.organization_rules import OrganizationRule
from abm.shock_text import parse_shock
from abm.shocks import Shock
from abm.trajectory import Trajectory, collector
from equilibrium import InputError, Market, Outcome, load
from equilibrium.arrays import Array
from equilibrium.costs.monotonicity import warn_unless_monotone
from equilibrium.errors import position
from equilibrium.settings import non_negative, positive, whole
from equilibrium.wariness import wary_residual

_LONGEST_DELAY = 1_000


class ReliefModel(mesa.Model):
    """Organizations and carriers groping toward equilibrium. One `step()` is one round.

    market: a `Market`, a built-in name or a path.
    rng: the seed. `seed` is the same thing, under the name that `mesa.batch_run` fills in.
    rule, carrier_rule: a name, a rule object, or a mapping from agents' names to either.
        `rule="euler"` is the whole plain Euler scheme: its carriers, its timing and one step size.
    step, price_step: the step sizes of rules given by name.
    timing: "alternating" (organizations, then carriers), "simultaneous" or "asynchronous"
        (everyone in a new random order each round).
    noise: each perceived cost is multiplied by exp(noise × a standard normal draw).
    delay: organizations see the prices of this many rounds ago.
    start: "even" splits each demand equally at zero shadow prices; "random" draws both.
    shocks: shock objects, or their text forms.
    tol: the residual at which the model stops `running`.
    record_every, record_flows: keep every so-many rounds (0 for none), with or without the flows.
    """

    def __init__(
        self,
        market: Market | str | PathLike[str],
        rng: int | None = None,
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
        seed: int | None = None,
    ) -> None:
        if rng is not None and seed is not None:
            raise InputError("Give the seed once, as rng or as seed.")
        self.random_seed = whole("The seed", next(each for each in (rng, seed, 0) if each is not None))
        super().__init__(rng=self.random_seed)
        market = market if isinstance(market, Market) else load(market)
        euler = isinstance(rule, str) and rule == "euler"
        if carrier_rule is None:
            carrier_rule = "euler" if euler else "anticipating"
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
        self._coming = self._rehearse(self._shocks)
        self._stages = [(0, self.market)]
        warn_unless_monotone(market)

        self._board = board = Board(self.market, self.delay)
        rules = one_each("organization", rule, market.organizations, RULES, step)
        self.organizations = [Organization(self, board, i, own, self.noise) for i, own in enumerate(rules)]
        rules = one_each("carrier", carrier_rule, market.carriers, CARRIER_RULES, price_step)
        self.carriers = [Carrier(self, board, j, own) for j, own in enumerate(rules)]
        # Mesa 3.3 keeps every model alive through this table of agent counters.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

        self._open(at_random=start == "random")
        self.datacollector = collector(record_flows)
        self.record()

    def step(self) -> None:
        """Play one round."""
        self.round += 1
        self._outcome = None
        if self.round in self._coming:
            self._change(self._coming.pop(self.round))
        board = self._board
        board.post_prices()
        if self._review_due or self.round % REVIEW_EVERY == 0 or not self.market.costs.per_lane:
            self._review()

        if self.timing == "asynchronous":
            self._take_turns_at_random()
        else:
            if self.timing == "simultaneous":
                board.post_loads()
            self._ship(self.organizations)
            if self.timing == "alternating":
                board.post_loads()
            for carrier in self.carriers:
                carrier.adjust_shadow_price()
        if self._record_every and self.round % self._record_every == 0:
            self.record()

    def schedule(self, *shocks: Shock | str) -> None:
        """Add shocks for rounds still to come. If any is refused, nothing changes."""
        added = self._read_shocks(shocks, self._situation.whole)
        combined = sorted([*self._shocks, *added], key=lambda shock: shock.round)
        self._coming = self._rehearse([shock for shock in combined if shock.round > self.round])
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
    def residual(self) -> float:
        return self.outcome.residual

    @property
    def running(self) -> bool:
        """False at an equilibrium with no shock to come. Worked out on demand, as it costs a certificate."""
        return self._wanted and (bool(self._coming) or wary_residual(self.outcome) > self.tol)

    @running.setter
    def running(self, wanted: bool) -> None:
        self._wanted = wanted

    def trajectory(self) -> Trajectory:
        """Everything recorded so far, as arrays."""
        happened = tuple(shock for shock in self._shocks if shock.round <= self.round)
        return Trajectory.from_collector(self.datacollector, tuple(self._stages), happened)

    def _ship(self, organizations: Iterable[Organization]) -> None:
        for organization in organizations:
            organization.shift_shipments()
        self._board.check_bookings()

    def _take_turns_at_random(self) -> None:
        everyone = [*self.organizations, *self.carriers]
        order = (everyone[index] for index in self.rng.permutation(len(everyone)))
        for is_carrier, agents in groupby(order, lambda agent: isinstance(agent, Carrier)):
            if is_carrier:
                self._board.post_loads()
                for carrier in agents:
                    carrier.adjust_shadow_price()
            else:
                self._board.post_prices(new_round=False)
                self._ship(agents)

    def _open(self, at_random: bool) -> None:
        board = self._board
        for organization in self.organizations:
            shape = board.bookings.shape[1:]
            organization._spread_demand(self.rng.exponential(size=shape) if at_random else np.ones(shape))
        if at_random:
            limited = np.isfinite(self.market.capacity) & self.market.open_lanes.any(axis=(0, 2))
            board.shadow_prices[:] = limited * self.rng.uniform(0, board.choices.typical_cost, len(limited))
        self._review_due = True

    def _change(self, situation: shocking.Situation) -> None:
        self._situation = situation
        self._stages.append((self.round, self.market))
        self._board.change_market(self.market)
        for organization in self.organizations:
            organization._spread_demand(organization.shipments)
        for carrier in self.carriers:
            carrier._previous_load = None
        self._review_due = True

    def _review(self) -> None:
        self._board.post_slopes()
        for organization in self.organizations:
            organization._review_caution()
        self._review_due = False

    def _read_shocks(self, shocks: Iterable[Shock | str], market: Market) -> list[Shock]:
        read = (parse_shock(shock, market) if isinstance(shock, str) else shock for shock in shocks)
        return shocking.in_order(read, earliest=self.round + 1)

    def _rehearse(self, shocks: list[Shock]) -> dict[int, shocking.Situation]:
        """Apply the shocks ahead of time, so that a bad one is refused before any round is played."""
        coming, situation = {}, self._situation
        for when, together in groupby(shocks, lambda shock: shock.round):
            coming[when] = situation = shocking.after(situation, list(together))
        return coming
