"""Replies, delivery statuses, check-in and check-out."""
