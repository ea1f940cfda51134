"""Sales histories, demand paths and in-stock flags: long, or wide with periods or retailers across.

A column's heading says what it may be (`exports.meanings`), and its contents decide what it is (`times`, `labels`,
`quantities`, `flags`). `amounts` turns quantities into units sold, and `mixtures` looks for products that would be
summed. `reading` puts the columns together, and `joining` the files.
"""

from simchain.files.history.reading import SOLE_RETAILER, read_history, read_in_stock, with_columns

__all__ = ["SOLE_RETAILER", "read_history", "read_in_stock", "with_columns"]
