"""From the errors of trial forecasts to a spread, a law and correlations."""
