"""The choices that have no slope: review days, sole sources, deliveries and sites."""
