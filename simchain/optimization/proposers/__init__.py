"""Where plans come from. `methods` says which proposer takes which piece of a network."""
