"""Telling demand from sales: stock-outs, launches, ends, spikes and steps. Arrays are (period, series)."""
