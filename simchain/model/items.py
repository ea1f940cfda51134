"""An item master as it was read."""

from dataclasses import dataclass
from typing import Any, NamedTuple


class Item(NamedTuple):
    """One row. A blank `supplier` is none, and a blank `retailer` is every site that the supplier delivers to."""

    product: str
    supplier: str
    retailer: str
    values: dict[str, Any]  # under the keys of a scenario, for the cells that are filled
    source: str  # the file
    row: str  # such as "sheet Items, row 4"
    headings: dict[str, str]  # of each key's column

    def place(self, key: str = "") -> str:
        return f"{self.row}, column {self.headings[key]}" if key in self.headings else self.row


@dataclass(frozen=True, eq=False)
class ItemMaster:
    items: list[Item]
    source: str
    notes: list[str]  # how it was read
