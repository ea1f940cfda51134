"""The problem with capacity that holds only on average: a linear program, a start and a floor."""
