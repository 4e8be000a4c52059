"""What a solver returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from equilibrium.basics.arrays import Array, Mask
from equilibrium.market.market import Market
from equilibrium.results.limit_results import SolvedLimits
from equilibrium.results.outcome import Outcome


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Outcome):
    """The flows and prices that `solve` found, and whether they are an equilibrium.

    Read `converged` first. If it is false, the figures are not an equilibrium.

    A solution has every attribute of an `Outcome`, such as `flows` (m, n, o), `shadow_prices` (n,), `loads`
    (n,), `profits` (n,) and `total_costs` (m,). There are m organizations, n carriers, o destinations and L
    limits. It also has these:

    converged: whether the residual is within `tol`.
    method: the name of the method that was used.
    iterations: the number of iterations that it took.
    tol: the largest residual that counts as an equilibrium.
    stopped_because: text that says why the solver stopped.

    A market can have more than one equilibrium. These attributes say what could differ in another one:

    shadow_price_range (n, 2): the least and the greatest shadow price that each carrier can have at an
        equilibrium. The greatest is infinity if the price has no upper bound.
    limit_price_range (L, 2): the same for each limit.
    unique_prices (n,): for each carrier, whether only one shadow price is possible.
    tied_demands: demands that another equilibrium splits differently among their options. Each is a pair of
        names, (organization, destination).
    tied_shortfalls: those of the `tied_demands` whose unmet part is different in another equilibrium.
    tied_profits: the names of carriers whose profit depends on which equilibrium prices are chosen. `solve`
        chooses the prices with the least sum of bound × price, where the bound is a capacity or a minimum.
        Several sets of prices can have that same sum and give different profits.

    `tied_demands` and `tied_shortfalls` are empty only if there is no such demand. If they are not empty,
    they may not list every such demand.
    """

    shadow_price_range: Array = field(repr=False)
    method: str
    iterations: int
    tol: float
    stopped_because: str
    limit_price_range: Array = field(default_factory=lambda: np.zeros((0, 2)), repr=False)
    tied_demands: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    tied_shortfalls: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    tied_profits: tuple[str, ...] = field(default=(), repr=False)

    @classmethod
    def of_options(
        cls, market: Market, quantities: Array, prices: Array, residual: float | None = None, **more: Any
    ) -> Self:
        """Build a solution from flat arrays. Pass `residual` if it is known, so it is not measured again."""
        solution = super().of_options(market, quantities, prices, **more)
        if residual is not None:
            object.__setattr__(solution, "residual", residual)
        return solution

    @cached_property
    def limit_table(self) -> SolvedLimits:
        """The table of carriers and limits, with their loads, their prices and the range of each price."""
        least, greatest = np.vstack([self.shadow_price_range, self.limit_price_range]).T
        return SolvedLimits(**self._limit_columns(), least_shadow_price=least, greatest_shadow_price=greatest)

    @property
    def converged(self) -> bool:
        """Whether the residual is within the tolerance. It is measured separately from the solver."""
        return self.residual <= self.tol

    @property
    def unique_prices(self) -> Mask:
        """For each carrier, whether only one shadow price is possible at an equilibrium (n,)."""
        return self.limit_table.carriers.has_unique_price

    def summary(self) -> dict[str, Any]:
        summary = super().summary() | {
            "converged": self.converged,
            "iterations": self.iterations,
            "method": self.method,
            "tolerance": self.tol,
            "stopped_because": self.stopped_because,
            "tied_flows": bool(self.tied_demands),
            "tied_shortfalls": bool(self.tied_shortfalls),
        }
        if self.market.limits:
            summary["tied_profits"] = bool(self.tied_profits)
        if not self.converged:
            summary["furthest_off"] = self.furthest_off
        return summary

    def tables(self) -> dict[str, dict[str, Any]]:
        tables = super().tables()
        tables["carriers"] |= self.limit_table.carriers.range_columns()
        if "limits" in tables:
            tables["limits"] |= self.limit_table.shared.range_columns()
        return tables

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict()
        for row in document["carriers"] + document.get("limits", []):
            row["shadow_price_range"] = [row.pop("least_shadow_price"), row.pop("greatest_shadow_price")]
        return document

    def __repr__(self) -> str:
        status = "equilibrium" if self.converged else "NOT an equilibrium"
        return f"<Solution of {self.market.name!r}: {status}>"

    def _repr_html_(self) -> str:
        if not self.converged:
            return self._card(
                f"Furthest from equilibrium: {self.furthest_off}.",
                warning="The solver did not converge, so these figures are not an equilibrium. It stopped "
                f"because {self.stopped_because}.",
            )
        are_unique = self.limit_table.has_unique_price.all()
        return self._card(
            ""
            if are_unique
            else "The shadow prices are not unique: these flows are also an equilibrium at other prices.",
            "Some options cost the same, so there are other equilibria with different flows."
            if self.tied_demands
            else "",
            "The profits are not unique: other equilibrium prices are just as low in total, but give "
            "different profits."
            if self.tied_profits
            else "",
        )
