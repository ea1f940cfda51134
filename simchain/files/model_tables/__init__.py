"""A scenario or a plan as tables: from their layouts and cells to entries, on to a document, and back to frames."""
