"""What is asked of a plan. The command line imports this, so it stays light."""

from dataclasses import dataclass
from enum import Enum, auto

HIGHEST_PRICE, HIGHEST_HOLDING = 3, 30
"""In a shortage, a target is worth at most this multiple of the dearest way to bring a cell its stock, or else that
multiple of what it costs with ample supply."""
FAIRNESS = 150
"""A unit that a store lacks then costs this multiple of that price more, times the share of its demand that it lacks.
So the more a store goes without, the dearer its next unit short, and none is given up for the sake of the others."""
LEAST_SD = 0.05
"""Of typical demand: it stands in for the standard deviation where there is none."""


class Promise(Enum):
    """What a service level says."""

    EACH_PERIOD = "in each period"
    """Every cell has this chance of being in stock, seen from the start."""
    OVER_THE_WEEKS = "over the weeks"
    """A store that is planned anew each period is in stock in this share of them. Only the first orders are used."""


class Shortage(Enum):
    """What is wanted where the targets are out of reach."""

    NEAREST = auto()
    """The best of the plans that were tried."""
    SHARED = auto()
    """No target is pursued past its highest price, and what is lacking is shared out."""
    EXPLAINED = auto()
    """An account of the capacity or stock that would do, and then a plan that shares."""


@dataclass(frozen=True)
class Objective:
    promise: Promise = Promise.EACH_PERIOD
    shortage: Shortage = Shortage.NEAREST
    wants_cheapest: bool = True
    """If not, the first plan that meets the targets will do."""


PLAN = Objective(shortage=Shortage.EXPLAINED)
COMPARISON = Objective()
ORDERS = Objective(Promise.OVER_THE_WEEKS, Shortage.SHARED)
SHARING = Objective(shortage=Shortage.SHARED)
TRIAL = Objective(wants_cheapest=False)
