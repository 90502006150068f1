"""Judges the product as a black box: by what phones heard and said, and by what the API was asked and shows."""
