"""Carriers who find their best markup by trying markups on their customers.

Under linear costs, a markup just above a rival's loses its customers so slowly that a trial would
take thousands of rounds. So during a trial the markup rises with the load and falls with it. The market
then soon comes to rest, and shows one point of the carrier's demand curve, even on the edge of a step.
"""

from dataclasses import dataclass, replace

from abm.rules.demand_curve import NO_MARKUP, Aim, DemandCurve, Trial
from abm.rules.market_watch import MarketWatch
from abm.rules.markups import MarkupRule
from abm.views import CarrierView
from equilibrium.toolkit import whole

_SLOPE = 2.0
"""A trial's markup rises by this many times 1/sensitivity for a unit of load. More would overshoot."""

_SHARPER = 1.2
"""After each overshoot, a carrier takes its customers to be this much more sensitive than they announce."""

_MOST_OVERSHOOTS = 5
"""Further overshoots are ignored. They have another cause, and shorter steps would only slow the carrier."""

_UNDERCUT = 4e-4
"""A carrier stays this share below its best surcharge, since at a tie it would lose customers."""

_MOST_TRIALS = 40
"""The trials of one turn. Most turns need about ten."""

_LONGEST_WAIT = 40
"""A trial ends after this many times `patience` rounds, even if the market has not come to rest."""

_NEWS = 2e-3
"""A change in its earnings by this share makes a carrier that has settled search again."""


@dataclass
class ProfitSeeking(MarkupRule):
    """A rule for carriers: try different markups, and keep the one that earned most.

    Players take turns, so that each can see the effect of its own trials. A carrier has settled when its turn
    is over and no rival has changed its markup since.

    cap: the highest markup.
    payoff: what the carrier tries to make as large as possible, "profit" or "rent".
    patience: the rounds for which it keeps each trial markup. If prices are still moving after that, it
        waits up to 40 times as long.
    """

    patience: int = 20

    def __post_init__(self) -> None:
        super().__post_init__()
        whole("patience", self.patience, 1)
        self._since = 0
        self._watch = MarketWatch()
        self._kept = Trial(surcharge=0.0, load=0.0, earnings=0.0, markup=0.0)

    def choose(self, view: CarrierView) -> float:
        self._known_shadow_price = 0.0
        if overshoots := min(self._watch.overshoots, _MOST_OVERSHOOTS):
            view = replace(view, sensitivity=view.sensitivity * _SHARPER**overshoots)
        surcharge = super().choose(view)
        return max(surcharge, self._known_shadow_price)

    def choose_markup(self, view: CarrierView) -> float:
        if view.since != self._since:
            self._start_afresh(view)
        self._watch.observe(view)
        if self._aim is None:
            self._wait_for_turn(view)
        elif self._has_waited_enough():
            self._end_trial(view)
        if self._aim is None:
            return self._markup_between_turns()
        view.totals.add(carriers_trying=1)
        if self._aim == NO_MARKUP:
            return 0.0
        return self._aim.surcharge + _SLOPE * (view.load - self._aim.load) / view.sensitivity

    def _start_afresh(self, view: CarrierView) -> None:
        """At the start, and after each shock."""
        self.settled = False
        self._since = view.since
        self._turn = -1
        self._aim: Aim | None = None
        self._curve: DemandCurve | None = None
        self._has_decided = False
        self._watch = MarketWatch()

    def _markup_between_turns(self) -> float:
        if self._kept.markup >= self.cap:
            return self.cap
        return self._kept.markup * (1 - _UNDERCUT)

    def _wait_for_turn(self, view: CarrierView) -> None:
        """The turn passes on in each round in which nobody has a trial under way."""
        announced = view.totals.last if view.round > view.since else {}
        if announced.get("carriers_moved"):
            self.settled = False
        if announced.get("carriers_trying"):
            return
        if self._curve and self._watch.is_at_rest:
            # Carriers with other rules announce nothing, so their moves show only in its earnings.
            change = abs(self._earnings(view) - self._kept.earnings)
            if change > _NEWS * abs(self._kept.earnings) + self._curve.rounding:
                self.settled = False
        self._turn += 1
        if not self.settled and view.players[self._turn % len(view.players)] == view.name:
            self._curve = None
            self._has_decided = False
            self._try(self._aim_at_kept())

    def _has_waited_enough(self) -> bool:
        """Customers who see prices late stand still at first, so even a market at rest is given some time."""
        if self._watch.is_at_rest:
            return self._watch.rounds >= self.patience
        return self._watch.rounds >= _LONGEST_WAIT * self.patience

    def _end_trial(self, view: CarrierView) -> None:
        if self._has_decided:
            self._aim = None
            self.settled = True
            return
        trial = Trial(view.shadow_price, view.load, self._earnings(view), self.markup)
        if self._curve is None:
            self._curve = DemandCurve(trial, self.cap, _SLOPE / view.sensitivity, view.rng)
        else:
            self._curve.add(trial)
        aim = self._curve.next_aim()
        if aim and len(self._curve.trials) < _MOST_TRIALS:
            self._try(aim)
        else:
            self._decide(self._curve, view)

    def _decide(self, curve: DemandCurve, view: CarrierView) -> None:
        """Move to the best trial, unless the old markup is as good. Then wait for its customers to return."""
        best = curve.best()
        # The first trial aimed at the old markup and load, and ends elsewhere only if rivals have moved.
        demand_shifted = abs(curve.first.markup - self._kept.markup) > _UNDERCUT / 2 * self._kept.markup
        needs_no_markup = best.markup == 0 and self._kept.markup > 0
        if curve.has_gain() or demand_shifted or needs_no_markup:
            self._kept = best
            view.totals.add(carriers_moved=1)
        else:
            self._kept = curve.first._replace(markup=self._kept.markup)
        self._has_decided = True
        self._try(self._aim_at_kept())
        if self._kept.markup == 0:
            self._known_shadow_price = self._kept.surcharge  # A full carrier returns to it at once.

    def _aim_at_kept(self) -> Aim:
        if self._kept.markup == 0:
            return NO_MARKUP
        if self._kept.markup >= self.cap:
            return Aim(self.cap, 0.0)
        return Aim(self._kept.markup, self._kept.load)

    def _try(self, aim: Aim) -> None:
        self._aim = aim
        self._watch = MarketWatch()

    def _earnings(self, view: CarrierView) -> float:
        return view.profit if self.payoff == "profit" else view.rent
