"""The controls of each policy."""

from simchain.optimization.descent.controls import Controls
from simchain.optimization.descent.level_controls import LevelControls
from simchain.optimization.descent.shipment_controls import ShipmentControls
from simchain.optimization.relaxation.equivalent import Equivalent
from simchain.optimization.relaxation.policies import LevelEquivalent


def controls_of(equivalent: Equivalent) -> Controls:
    return LevelControls(equivalent) if isinstance(equivalent, LevelEquivalent) else ShipmentControls(equivalent)
