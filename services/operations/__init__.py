"""Keeping an installation working: checks, self-tests, metrics, backups, retention, and news to other systems."""
