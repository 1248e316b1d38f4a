"""Market operations for a trading venue."""
