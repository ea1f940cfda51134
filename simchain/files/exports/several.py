"""What two files of one table both hold: the same rows exported twice, or different ones that add up."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simchain._errors import counted, show
from simchain.files.exports.doubts import Doubt, Reading, refusal
from simchain.files.exports.export import Export
from simchain.model.arrays import Bools


def without_overlap(export: Export, keys: pd.DataFrame, origin: NDArray[Any], sources: Sequence[str]) -> Bools:
    """The rows to drop. Each has its `keys`, and the position of its file among `sources` as its `origin`."""
    rule = export.reading.duplicates
    files = pd.Series(origin).groupby([keys[name].to_numpy() for name in keys], dropna=False, sort=False)
    first, last = (files.transform(end).to_numpy() for end in ("min", "max"))
    if rule is None and (shared := np.flatnonzero(origin != first)).size:
        row = int(shared[0])
        example = " / ".join(
            str(value).removesuffix(" 00:00:00") for value in keys.iloc[row] if value and pd.notna(value)
        )
        question = f"shares {counted(len(shared), 'row')} with {sources[first[row]]}, such as {show(example)}"
        readings = [
            Reading("if they are the same, and the later file holds", {"duplicates": "last"}),
            Reading("if they are different, and add up", {"duplicates": "sum"}),
        ]
        raise refusal(export, sources[origin[row]], [Doubt("", question, readings)])
    return np.asarray(origin != {"first": first, "last": last}.get(rule or "", origin))
