"""Order rules by formula: a few numbers for each stock point, trip and warehouse make a whole plan."""
