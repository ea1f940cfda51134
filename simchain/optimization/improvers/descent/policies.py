"""The controls of each policy."""

from simchain.optimization.improvers.descent.controls import Controls
from simchain.optimization.improvers.descent.level_controls import LevelControls
from simchain.optimization.improvers.descent.shipment_controls import ShipmentControls
from simchain.optimization.proposers.relaxation.equivalent import Equivalent
from simchain.optimization.proposers.relaxation.policies import LevelEquivalent


def controls_of(equivalent: Equivalent) -> Controls:
    return LevelControls(equivalent) if isinstance(equivalent, LevelEquivalent) else ShipmentControls(equivalent)
