"""An item master, as it comes out of an ERP: a row per product, or per product and supplier."""

from simchain.files.items.reading import read_items

__all__ = ["read_items"]
