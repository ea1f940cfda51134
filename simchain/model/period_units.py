"""The lengths that a period may have. The command line imports this, so it stays light."""

PERIOD_UNITS = ("day", "week", "month", "quarter")
