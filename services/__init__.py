"""What people and other programs can ask of Callout."""
