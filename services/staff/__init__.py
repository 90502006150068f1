"""Importing and keeping the roster, and knowing whether its numbers work."""
