"""Mesa agents that grope toward the equilibrium. They never see the solver's answer."""

from abm.agents import Carrier, Organization
from abm.carrier_rules import Anticipating, Tatonnement
from abm.model import ReliefModel
from abm.organization_rules import InertialBestResponse, Logit, ProjectedGradient, Replicator
from abm.run import Run, simulate
from abm.shocks import CapacityShock, DemandShock, Entry, Exit
from abm.trajectory import Trajectory
from abm.views import CarrierView, OrganizationView

__all__ = [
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
