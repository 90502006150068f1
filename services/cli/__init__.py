"""The `callout` command and the wiring of processes."""
