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
    """An outcome, with how it was found and why the solver stopped.

    `shadow_price_range` (n, 2) holds each carrier's least and greatest equilibrium shadow price,
    with infinity where there is no greatest, and `limit_price_range` the same for limits.
    `tied_demands` names, as (organization, destination),
    demands that other equilibria split differently, and `tied_shortfalls` those of them that other
    equilibria leave more or less short. Each is empty only if there is no such demand, but may not list all.
    `tied_profits` names the carriers whose profit differs among the valid prices with the least
    Σ bound × price, and so rests on the rule that chooses one of them.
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
        """A solver that has just certified these arrays passes their `residual`, to save measuring twice."""
        solution = super().of_options(market, quantities, prices, **more)
        if residual is not None:
            object.__setattr__(solution, "residual", residual)
        return solution

    @cached_property
    def limit_table(self) -> SolvedLimits:
        """With the range of each price."""
        least, greatest = np.vstack([self.shadow_price_range, self.limit_price_range]).T
        return SolvedLimits(**self._limit_columns(), least_shadow_price=least, greatest_shadow_price=greatest)

    @property
    def converged(self) -> bool:
        """Whether the certificate confirms an equilibrium, whatever the solver believed."""
        return self.residual <= self.tol

    @property
    def unique_prices(self) -> Mask:
        """Per carrier, whether its equilibrium shadow price can take only one value."""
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
