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
    """The market's equilibrium when the carriers add given markups to their prices.

    `Competition` explains the attributes. `solution` is the equilibrium of a market whose linear costs
    include the markups, so its `profits` and `system_cost` count the markups as costs. The attributes of this
    class do not.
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
        """The total cost of all the organizations together."""
        return float(self.solution.total_costs.sum())

    @property
    def system_cost(self) -> float:
        """The cost of the freight and the unmet demand. Markups only move money, so they do not count."""
        return self.solution.system_cost - float(self.markups @ self.loads)

    @property
    def idle_capacity(self) -> float:
        """The total unused capacity of the carriers that have a capacity."""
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
    """The outcome at which a search for a Nash equilibrium ended.

    regret: the most that a player gains by changing its markup alone, as a share of all the players' payoffs.
    found: whether this is a Nash equilibrium. If not, it is the search's result with the least regret.
    """

    regret: float
    found: bool

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"found": self.found, "regret": self.regret}


@dataclass(frozen=True, eq=False, repr=False)
class Competition:
    """The result of `compete`: a market with no markups, at a Nash equilibrium, and under a cartel.

    These describe the game. Below, n is the number of carriers, including those that are not players.

    market: the `Market`, without markups.
    players: a tuple with the names of the carriers that choose markups.
    cap: the largest markup that a player may choose.
    payoff: what each player tries to make as large as possible, "profit" or "rent".
    tol: the largest regret that counts as a Nash equilibrium.

    These are the outcomes:

    competitive: the outcome when no carrier adds a markup.
    nash: the outcome when no player gains by changing its markup alone. It is a Nash equilibrium only if
        `nash.found` is true. Otherwise it is the search's result with the least regret. `nash.regret` is the
        most that a player gains by changing its markup alone, as a share of all the players' payoffs.
    cartel: the outcome with the largest total payoff for the players that the search found.
    other_nash: a tuple of other Nash equilibria that the search found, with different loads or payments.

    Each outcome has these attributes:

    markups (n,): what each carrier adds to its prices. It is 0 for a carrier that is not a player.
    shadow_prices (n,): each carrier's shadow price.
    surcharges (n,): each carrier's markup plus its shadow price.
    loads (n,): what each carrier carries.
    payoffs (n,): each carrier's profit or rent.
    total_cost: one number, the total cost of all the organizations.
    system_cost: one number, the cost of the freight and the unmet demand, without the markups.
    idle_capacity: one number, the total unused capacity of the carriers that have a capacity.
    solution: the `Solution` at these markups, which has the flows. Its `profits` and `system_cost` count the
        markups as costs, so use `payoffs` and `system_cost` above instead.

    The search starts from up to five sets of markups. From each, the players take turns to choose their best
    markup. These attributes say more about the result:

    starts: a tuple with a word for each start. It is "settled" if the players reached a Nash equilibrium,
        "cycled" if their markups repeated in a cycle, and "unsettled" if the search ended first.
    cycle (moves, n): every carrier's markup after each move of one such cycle. It has no rows if there was no
        cycle.
    indispensable: a tuple with the names of the carriers without which the demands or the minimums cannot be
        met. Only the cap limits their markups.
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
        """How much higher the system cost of `outcome` is than that of the competitive outcome."""
        return outcome.system_cost - self.competitive.system_cost

    def total_payoff(self, outcome: MarkupOutcome | Outcome) -> float:
        """What the players earn together, as profit or as rent according to this game's `payoff`.

        `outcome` can be one of this game's outcomes, such as `nash`. It can also be a run, or `model.outcome`
        after a round. Agents include their markups in the prices that they post, so you need not give the
        markups.
        """
        if isinstance(outcome, MarkupOutcome):
            carriers = outcome.solution.market.carriers
            payoffs = outcome.payoffs
        else:
            carriers = outcome.market.carriers
            payoffs = payoffs_of(outcome, self.payoff)
        return float(sum(payoffs[position("carrier", name, carriers)] for name in self.players))

    def collusion_index(self, payoffs: ArrayLike) -> Any:
        """Where the players' total payoff lies on a scale from Nash (0) to the cartel (1).

        The index is (payoffs − Nash) / (cartel − Nash), and can be below 0. Give one total to get a float, or
        an array of totals to get an array. For a model, write
        `game.collusion_index(game.total_payoff(model.outcome))`.

        It is NaN if no Nash equilibrium was found, or if the cartel earns no more than 0.1% above Nash.
        """
        nash = self.total_payoff(self.nash)
        cartel = self.total_payoff(self.cartel)
        rounding = CLEARED * abs(self.competitive.total_cost)
        has_scale = self.nash.found and cartel - nash > _LEAST_GAIN * abs(nash) + rounding
        gain = cartel - nash if has_scale else np.nan
        index = (np.asarray(payoffs, float) - nash) / gain
        return index if index.ndim else float(index)

    def tables(self) -> dict[str, dict[str, Any]]:
        """The result as two tables, outcomes and carriers.

        Each table is a dict of columns, which `pandas.DataFrame` accepts. The column `outcome` is
        "competitive", "nash" or "cartel". If no Nash equilibrium was found, the search's result with the
        least regret is called "nash (not found)".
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
        """The same tables as `tables()`, each as a pandas DataFrame."""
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
        """The result as a dict that can be written as JSON."""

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
