"""Stretching a scenario past its horizon, cutting it into pieces that share nothing, and joining their plans."""
