"""Reports written from the record."""
