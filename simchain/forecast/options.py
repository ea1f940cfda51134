"""What a user may ask of a forecast."""

import datetime
from dataclasses import dataclass

from simchain.model.demand import DISTRIBUTIONS
from simchain.model.documents.checking import Checker
from simchain.model.documents.keys import PERIOD_UNITS

LAWS = ("auto", *(law for law in DISTRIBUTIONS if law != "empirical"))


@dataclass(frozen=True)
class FitOptions:
    """Each is a keyword of `simchain.fit`."""

    until: datetime.date | int | None = None
    unit: str | None = None
    absent: str = "auto"
    distribution: str = "auto"
    skip_short: bool = False
    holidays: str | None = None
    clean: bool = True

    def __post_init__(self) -> None:
        """Like a scenario's words, the unit and the law are taken in any letter case."""
        check = Checker()
        if self.unit is not None:
            object.__setattr__(self, "unit", check.choice(self.unit, ("unit",), PERIOD_UNITS))
        object.__setattr__(self, "distribution", check.choice(self.distribution, ("distribution",), LAWS))
        check.finish()
