"""Questions about plans: other targets, a worse world and other methods."""
