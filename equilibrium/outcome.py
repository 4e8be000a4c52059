"""Flows and shadow prices in a market, and the accounts that follow from them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from equilibrium.arrays import Array, frozen
from equilibrium.certificate import Certificate, certify
from equilibrium.costs.interface import ByPayer
from equilibrium.market import Market

RESULT_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Outcome:
    """A state of the market, in equilibrium or not. Everything else is worked out when first read.

    Holds read-only flows (m, n, o), shadow prices (n,) and unmet demand (m, o).
    """

    market: Market
    flows: Array = field(repr=False)
    shadow_prices: Array
    unmet: Array = field(repr=False)

    def __post_init__(self) -> None:
        for name in ("flows", "shadow_prices", "unmet"):
            array = np.asarray(getattr(self, name), dtype=float)
            object.__setattr__(self, name, frozen(array.copy()) if array.flags.writeable else array)

    @cached_property
    def certificate(self) -> Certificate:
        return certify(self.market, self.flows, self.shadow_prices, self.unmet)

    @property
    def residual(self) -> float:
        """The largest violation of an equilibrium condition, free of units."""
        return self.certificate.residual

    @cached_property
    def loads(self) -> Array:
        """What each carrier carries (n,)."""
        return frozen(self.flows.sum(axis=(0, 2)))

    @cached_property
    def prices(self) -> Array:
        """The carrier's marginal cost plus its shadow price (m, n, o); NaN on closed lanes."""
        prices = self.market.costs.marginals(self.flows).carrier + self.shadow_prices[:, None]
        return frozen(np.where(self.market.open_lanes, prices, np.nan))

    @cached_property
    def payments(self) -> Array:
        """What each organization pays its carriers (m,)."""
        return frozen(self._bills.sum(axis=1))

    @cached_property
    def total_costs(self) -> Array:
        """Each organization's payment, its own costs and its penalty for unmet demand (m,)."""
        penalties = (self.market.unmet_penalty or 0.0) * self.unmet.sum(axis=1)
        return frozen(self.payments + self._spending.organization + penalties)

    @cached_property
    def profits(self) -> Array:
        """Each carrier's revenue less its cost (n,)."""
        return frozen(self._bills.sum(axis=0) - self._spending.carrier)

    @cached_property
    def _bills(self) -> Array:
        return np.sum(self.prices * self.flows, axis=2, where=self.market.open_lanes)

    @cached_property
    def _spending(self) -> ByPayer:
        return self.market.costs.totals(self.flows)

    def tables(self) -> dict[str, dict[str, Any]]:
        """The flows, carriers, organizations and unmet tables, as columns that `pandas.DataFrame` takes."""
        organizations, carriers, destinations = (np.array(names, dtype=object) for names in self.market.names)
        lanes, short = np.nonzero(self.market.open_lanes), np.nonzero(self.unmet)
        return {
            "flows": {
                "organization": organizations[lanes[0]],
                "carrier": carriers[lanes[1]],
                "destination": destinations[lanes[2]],
                "quantity": self.flows[lanes],
                "price": self.prices[lanes],
            },
            "carriers": {
                "name": carriers,
                "load": self.loads,
                "shadow_price": self.shadow_prices,
                "profit": self.profits,
            },
            "organizations": {
                "name": organizations,
                "payment": self.payments,
                "total_cost": self.total_costs,
            },
            "unmet": {
                "organization": organizations[short[0]],
                "destination": destinations[short[1]],
                "quantity": self.unmet[short],
            },
        }

    def summary(self) -> dict[str, Any]:
        """The single values that head a result."""
        return {"format": RESULT_FORMAT, "scenario": self.market.name, "residual": self.residual}

    def to_dict(self) -> dict[str, Any]:
        """The result in format 1, ready for strict JSON: a number that is not finite becomes None."""
        document = {name: _strict(value) for name, value in self.summary().items()}
        for name, columns in self.tables().items():
            rows = zip(*(map(_strict, column.tolist()) for column in columns.values()), strict=True)
            document[name] = [dict(zip(columns, row, strict=True)) for row in rows]
        return document


def _strict(value: Any) -> Any:
    return None if isinstance(value, float) and not abs(value) < np.inf else value
