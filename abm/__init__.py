"""Simulate the market with Mesa agents, who trade round by round and never see the solver's answer."""

from abm import quiet_mesa  # noqa: F401  (before Mesa is imported)
from abm.agents import Authority, Carrier, Organization
from abm.model import ReliefModel
from abm.ration_view import RationView
from abm.rules.adaptive import Adaptive, AdaptivePrice
from abm.rules.carriers import Anticipating, Tatonnement
from abm.rules.choosing import IgnoredArgumentWarning
from abm.rules.declaration import Declaration
from abm.rules.markups import MarkupRule
from abm.rules.organizations import InertialBestResponse, Logit, ProjectedGradient, Replicator
from abm.rules.profit_seeking import ProfitSeeking
from abm.rules.rationing import FirstCome, Priority, ProRata
from abm.run import Run, simulate
from abm.shocks import CapacityShock, ChangeShock, DemandShock, Entry, Exit, LimitShock, PenaltyShock
from abm.tracking import Tracker
from abm.trajectory import Trajectory
from abm.views import CarrierView, OptionView, OrganizationView, on_options

__all__ = [
    "Adaptive",
    "AdaptivePrice",
    "Anticipating",
    "Authority",
    "CapacityShock",
    "Carrier",
    "CarrierView",
    "ChangeShock",
    "Declaration",
    "DemandShock",
    "Entry",
    "Exit",
    "FirstCome",
    "IgnoredArgumentWarning",
    "InertialBestResponse",
    "LimitShock",
    "Logit",
    "MarkupRule",
    "OptionView",
    "Organization",
    "OrganizationView",
    "PenaltyShock",
    "Priority",
    "ProRata",
    "ProfitSeeking",
    "ProjectedGradient",
    "RationView",
    "ReliefModel",
    "Replicator",
    "Run",
    "Tatonnement",
    "Tracker",
    "Trajectory",
    "on_options",
    "simulate",
]
