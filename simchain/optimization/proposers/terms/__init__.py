"""Terms of purchase as a mixed-integer program, for demand that is certain or lasts one period."""
