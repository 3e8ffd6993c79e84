"""What a farm costs and earns, as plain functions and their derivatives."""

from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.costs.onshore.terms import Onshore, OnshoreNrel

Economics = Onshore | OnshoreNrel | Offshore
"""The settings of any economic model. Each has ``turbine_cost``, of a turbine's rating, radius and
hub height, and of its type's three as ``nominal``."""
