"""Reading what officers type."""
