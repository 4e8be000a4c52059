"""The relief freight market and its equilibrium."""

from equilibrium.certificate import Certificate, certify
from equilibrium.costs.custom import CustomCost
from equilibrium.costs.gradient_check import check_gradient
from equilibrium.costs.monotonicity import check_monotone
from equilibrium.costs.terms import Term
from equilibrium.errors import InfeasibleError, InputError, NotMonotoneWarning
from equilibrium.files import ScenarioWarning, convert, from_tables, load, save
from equilibrium.market import Market
from equilibrium.outcome import Outcome
from equilibrium.solution import Solution
from equilibrium.solvers.driver import solve
from equilibrium.units import Units

__all__ = [
    "Certificate",
    "CustomCost",
    "InfeasibleError",
    "InputError",
    "Market",
    "NotMonotoneWarning",
    "Outcome",
    "ScenarioWarning",
    "Solution",
    "Term",
    "Units",
    "certify",
    "check_gradient",
    "check_monotone",
    "convert",
    "from_tables",
    "load",
    "save",
    "solve",
]
