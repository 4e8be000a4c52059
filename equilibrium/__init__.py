"""The relief freight market and its equilibrium."""

from equilibrium.costs.custom import CustomCost
from equilibrium.costs.terms import Term
from equilibrium.errors import InfeasibleError, InputError
from equilibrium.market import Market

__all__ = ["CustomCost", "InfeasibleError", "InputError", "Market", "Term"]
