"""A market's costs for flows that are given as an (m, n, o) grid."""

from dataclasses import dataclass

from equilibrium.basics.arrays import Array, Mask
from equilibrium.market.costs.interface import EVERY, ByPayer, Costs
from equilibrium.market.options import Options


@dataclass(frozen=True, eq=False)
class GridCosts:
    """The methods of `Costs`, on the lanes of the organizations in `rows`. A closed lane gets 0."""

    costs: Costs
    options: Options

    @property
    def per_lane(self) -> bool:
        return self.costs.per_lane

    def totals(self, flows: Array) -> ByPayer:
        return self.costs.totals(self.options.from_grids(flows), self.options)

    def marginals(self, flows: Array, rows: slice = EVERY) -> ByPayer:
        parts = self.costs.marginals(self.options.from_grids(flows))
        return ByPayer(*(self.options.grid(part)[rows] for part in parts))

    def combined(self, flows: Array, rows: slice = EVERY) -> Array:
        return self.options.grid(self.costs.marginal(self.options.from_grids(flows)))[rows]

    def stiffness(self, flows: Array, moving: Mask, rows: slice = EVERY) -> Array:
        options = self.options
        return options.grid(
            self.costs.slopes(options.from_grids(flows), options.from_grids(moving.astype(float)) > 0)
        )[rows]
