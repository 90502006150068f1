"""`callout demo`."""
