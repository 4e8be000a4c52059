"""What `compete` returns: the competitive, Nash and cartel outcomes side by side."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from equilibrium.basics.arrays import Array
from equilibrium.basics.display import Frames, as_frames, card, part
from equilibrium.basics.errors import position
from equilibrium.market.market import Market
from equilibrium.power.game import CLEARED, payoffs_of
from equilibrium.results.outcome import Outcome
from equilibrium.results.solution import Solution

_LEAST_GAIN = 1e-3
"""The search fixes the total payoff at Nash only to about this share, so a smaller gain may be its error."""


@dataclass(frozen=True, eq=False)
class MarkupOutcome:
    """The market under given markups. Arrays have an entry for each carrier.

    `solution` clears the market whose linear costs include the markups, so its `profits` and
    `system_cost` count them as costs. The fields here do not.
    """

    markups: Array
    payoffs: Array
    solution: Solution = field(repr=False)

    @property
    def shadow_prices(self) -> Array:
        return self.solution.shadow_prices

    @property
    def surcharges(self) -> Array:
        """What each carrier charges above its marginal cost."""
        return self.markups + self.shadow_prices

    @property
    def loads(self) -> Array:
        return self.solution.loads

    @property
    def total_cost(self) -> float:
        """What the organizations pay and spend, together."""
        return float(self.solution.total_costs.sum())

    @property
    def system_cost(self) -> float:
        """What the freight and the shortfalls really cost. Markups are transfers, and cancel."""
        return self.solution.system_cost - float(self.markups @ self.loads)

    @property
    def idle_capacity(self) -> float:
        """The unused room of the carriers that have a capacity."""
        room = self.solution.market.capacity - self.loads
        return float(np.maximum(room[np.isfinite(room)], 0.0).sum())

    def to_dict(self) -> dict[str, Any]:
        columns = self.markups, self.shadow_prices, self.loads, self.payoffs
        rows = zip(self.solution.market.carriers, *(column.tolist() for column in columns), strict=True)
        return {
            "carriers": [
                dict(zip(("name", "markup", "shadow_price", "load", "payoff"), row, strict=True))
                for row in rows
            ],
            "total_cost": self.total_cost,
            "system_cost": self.system_cost,
            "idle_capacity": self.idle_capacity,
            "unmet": float(self.solution.shortfalls.sum()),
            "residual": self.solution.residual,
        }


@dataclass(frozen=True, eq=False)
class NashOutcome(MarkupOutcome):
    """`regret` is the most that a player gains by changing its markup alone, over all the players' payoffs.

    It is a Nash equilibrium only if `found`. Otherwise it is the ending with the least regret.
    """

    regret: float
    found: bool

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"found": self.found, "regret": self.regret}


@dataclass(frozen=True, eq=False, repr=False)
class Competition:
    """other_nash: equilibria that other starts led to, with other loads or prices.
    cycle: every carrier's markup after each move of a cycle that best replies fell into, if any did.
    starts: for each start, whether replies "settled", "cycled", or were "unsettled" when the search ended.
    indispensable: the carriers without which demand cannot be met, so that only the cap restrains them.
    """

    market: Market
    players: tuple[str, ...]
    cap: float
    payoff: str
    tol: float
    competitive: MarkupOutcome
    nash: NashOutcome
    cartel: MarkupOutcome
    other_nash: tuple[NashOutcome, ...] = field(repr=False)
    cycle: Array = field(repr=False)
    starts: tuple[str, ...]
    indispensable: tuple[str, ...]

    def efficiency_loss(self, outcome: MarkupOutcome) -> float:
        """How much more the freight and the shortfalls cost than under competition."""
        return outcome.system_cost - self.competitive.system_cost

    def total_payoff(self, outcome: MarkupOutcome | Outcome) -> float:
        """What the players earn together, as this game's `payoff`: profit or rent.

        `outcome` is one of this game's, such as `nash`, or a run, or `model.outcome` after a round.
        Agents post their markups as part of their prices, so those need not be given.
        """
        if isinstance(outcome, MarkupOutcome):
            carriers = outcome.solution.market.carriers
            payoffs = outcome.payoffs
        else:
            carriers = outcome.market.carriers
            payoffs = payoffs_of(outcome, self.payoff)
        return float(sum(payoffs[position("carrier", name, carriers)] for name in self.players))

    def collusion_index(self, payoffs: ArrayLike) -> Any:
        """(payoffs − Nash) / (cartel − Nash), for the players' total payoff or an array of such totals.

        It is 0 at Nash and 1 at the cartel, and can be below 0. It is NaN if no Nash equilibrium was
        found, or if the cartel earns at most 0.1% more. A number gives a float, and an array an array.

        For a model, write `game.collusion_index(game.total_payoff(model.outcome))`.
        """
        nash = self.total_payoff(self.nash)
        cartel = self.total_payoff(self.cartel)
        rounding = CLEARED * abs(self.competitive.total_cost)
        has_scale = self.nash.found and cartel - nash > _LEAST_GAIN * abs(nash) + rounding
        gain = cartel - nash if has_scale else np.nan
        index = (np.asarray(payoffs, float) - nash) / gain
        return index if index.ndim else float(index)

    def tables(self) -> dict[str, dict[str, Any]]:
        """Outcomes and carriers, as columns that `pandas.DataFrame` takes.

        The column `outcome` is competitive, nash or cartel. If no Nash equilibrium was found, the
        ending with the least regret is called "nash (not found)".
        """
        nash = "nash" if self.nash.found else "nash (not found)"
        names = np.array(["competitive", nash, "cartel"], dtype=object)
        outcomes = self.competitive, self.nash, self.cartel

        def each(figure: str) -> Array:
            return np.hstack([getattr(outcome, figure) for outcome in outcomes])

        return {
            "outcomes": {
                "outcome": names,
                **{figure: each(figure) for figure in ("total_cost", "system_cost", "idle_capacity")},
                "efficiency_loss": np.array([self.efficiency_loss(outcome) for outcome in outcomes]),
                "unmet": np.array([outcome.solution.shortfalls.sum() for outcome in outcomes]),
                "regret": np.array([np.nan, self.nash.regret, np.nan]),
            },
            "carriers": {
                "outcome": names.repeat(len(self.market.carriers)),
                "name": np.tile(np.array(self.market.carriers, dtype=object), len(names)),
                **{figure: each(f"{figure}s") for figure in ("markup", "shadow_price", "load", "payoff")},
            },
        }

    def frames(self) -> Frames:
        """Each of `tables` as a pandas DataFrame."""
        return as_frames(self.tables())

    def __repr__(self) -> str:
        status = "Nash equilibrium found" if self.nash.found else "NO Nash equilibrium found"
        return f"<Competition in {self.market.name!r} with a cap of {self.cap:g}: {status}>"

    def _repr_html_(self) -> str:
        tables = self.tables()
        by_carrier = np.arange(3 * len(self.market.carriers)).reshape(3, -1).T.ravel()
        notes = [
            f"The payoff is {self.payoff}. {self.market.units.sentence}",
            "Other starts led to other Nash equilibria: see other_nash." if self.other_nash else "",
        ]
        missing = (
            ""
            if self.nash.found
            else (
                "The nash rows are not an equilibrium. They show the markups with the least regret that the "
                "search found."
            )
        )
        return card(self, tables | {"carriers": part(tables["carriers"], rows=by_carrier)}, notes, [missing])

    def to_dict(self) -> dict[str, Any]:
        def described(outcome: MarkupOutcome) -> dict[str, Any]:
            return outcome.to_dict() | {"efficiency_loss": self.efficiency_loss(outcome)}

        return {
            "format": 1,
            "scenario": self.market.name,
            "players": list(self.players),
            "cap": self.cap,
            "payoff": self.payoff,
            "tolerance": self.tol,
            "competitive": described(self.competitive),
            "nash": described(self.nash),
            "cartel": described(self.cartel),
            "other_nash": [described(each) for each in self.other_nash],
            "cycle": self.cycle.tolist(),
            "starts": list(self.starts),
            "indispensable": list(self.indispensable),
        }
