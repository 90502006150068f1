"""Taking in texts, keys and taps, and answering them."""
