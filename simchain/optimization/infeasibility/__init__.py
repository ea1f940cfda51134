"""When no plan meets the targets: the proof, what would do, and the account that a planner gets."""
