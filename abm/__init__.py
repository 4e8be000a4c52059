"""Mesa agents that find their way to the equilibrium. They never see the solver's answer."""

from abm.agents import Carrier, Organization
from abm.rules.carriers import Anticipating, Tatonnement
from abm.model import ReliefModel
from abm.rules.organizations import InertialBestResponse, Logit, ProjectedGradient, Replicator
from abm.run import Run, simulate
from abm.shocks import CapacityShock, DemandShock, Entry, Exit
from abm.trajectory import Trajectory
from abm.views import CarrierView, OptionView, OrganizationView, on_options
from abm.rules.adaptive import Adaptive, AdaptivePrice

__all__ = [
    "Adaptive",
    "AdaptivePrice",
    "OptionView",
    "on_options",
    "Anticipating",
    "CapacityShock",
    "Carrier",
    "CarrierView",
    "DemandShock",
    "Entry",
    "Exit",
    "InertialBestResponse",
    "Logit",
    "Organization",
    "OrganizationView",
    "ProjectedGradient",
    "ReliefModel",
    "Replicator",
    "Run",
    "Tatonnement",
    "Trajectory",
    "simulate",
]
