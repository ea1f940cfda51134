"""Tables of keys, as scenarios and plans have: from their layouts and cells to entries, and on to a document."""
