"""The ICS forms, in the grid that FEMA publishes."""
