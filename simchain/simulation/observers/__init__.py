"""What a run keeps of each period: counts for a replay, and scores and derivatives for the optimizer."""
