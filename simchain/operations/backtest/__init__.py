"""The weekly routine played over past periods, beside simpler rules."""
