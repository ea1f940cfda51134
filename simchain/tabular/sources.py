"""What is being read, and all that is found wrong with it."""

import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from simchain._atomic import StrPath
from simchain._errors import MOST_PROBLEMS, InputError, InputWarning, Problem
from simchain.tabular.options import ReadOptions

if TYPE_CHECKING:
    from simchain.tabular.table import Table


def warn(source: object, message: str) -> None:
    """Tell the owner of a file what was decided about it."""
    warnings.warn(f"{source}: {message}", InputWarning, stacklevel=2)


@dataclass(eq=False)
class Source:
    """A file, a folder or data frames: the options to read them by, their tables, and their problems."""

    path: StrPath
    options: ReadOptions
    tables: list["Table"] = field(default_factory=list)
    problems: dict[str, Problem] = field(default_factory=dict)
    first_month: int | None = None

    def note(self, place: str, message: str) -> None:
        self.problems.setdefault(place + message, Problem(place, message))
        if len(self.problems) >= MOST_PROBLEMS:
            self.finish()

    def finish(self) -> None:
        """Raise InputError if anything was noted."""
        if self.problems:
            raise InputError(*self.problems.values(), source=self.path)
