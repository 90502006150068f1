"""Who is working, rested and on call."""
