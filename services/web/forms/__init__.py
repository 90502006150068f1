"""What every form does: it acts once, keeps what was typed, shows all its faults, and saves only what changed."""
