"""Sales histories: their rows, their periods, and their place in a scenario."""
