"""What `experiments` needs of this package beyond its public names. It may change in any release."""

from abm.rules.choosing import CARRIER_RULES
from abm.rules.caution import Caution
from abm.run import DEFAULT_ROUNDS
from abm.rules.caution import REVIEW_EVERY
from abm.rules.choosing import RULES
from abm.rules.choosing import STARTS
from abm.shocks import Shock
from abm.rules.choosing import TIMINGS
from abm.shocks import markets_after
from abm.shock_text import rehearse

__all__ = ["CARRIER_RULES","Caution","DEFAULT_ROUNDS","REVIEW_EVERY","RULES","STARTS","Shock","TIMINGS","markets_after","rehearse",]
