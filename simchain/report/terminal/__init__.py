"""Results as sentences and tables for the terminal."""
