"""Authorizing an order and choosing its people."""
