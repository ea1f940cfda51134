"""Sales histories, demand paths and in-stock flags: long, or wide with periods or retailers across.

A column's heading says what it may be (`meanings`), and its contents decide what it is (`times`, `labels`,
`quantities`, `flags`). `reading` puts the columns together.
"""

from simchain.files.history.reading import SOLE_RETAILER, read_history, read_in_stock

__all__ = ["SOLE_RETAILER", "read_history", "read_in_stock"]
