"""Checking in and out, and correcting hours."""
