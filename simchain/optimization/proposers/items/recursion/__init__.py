"""Dynamic programming on an item's position: a grid, two passes over it, and rounds of those until prices settle."""
