"""The forecasts of mean demand, each tried on the history itself. Sales are (period, series), NaN if unknown."""
