"""Showing results in the terminal, on a page or in a notebook. Nothing here prints."""
