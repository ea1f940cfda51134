"""The choices that have no slope: review periods and their starts, sole sources, deliveries and sites."""
