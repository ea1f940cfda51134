"""All that is random: the streams, and the laws that turn them into demand, outages and lead times."""
