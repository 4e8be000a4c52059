"""What `experiments` needs of this package beyond its public names. It may change in any release."""

from abm.rules.caution import REVIEW_EVERY, Caution
from abm.rules.choosing import CARRIER_RULES, RULES, STARTS, TIMINGS
from abm.run import DEFAULT_ROUNDS
from abm.shock_text import rehearse
from abm.shocks import Shock, markets_after

__all__ = [
    "CARRIER_RULES",
    "DEFAULT_ROUNDS",
    "REVIEW_EVERY",
    "RULES",
    "STARTS",
    "TIMINGS",
    "Caution",
    "Shock",
    "markets_after",
    "rehearse",
]
