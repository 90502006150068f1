"""What commanders watch, and what they do about it."""
