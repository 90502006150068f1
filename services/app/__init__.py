"""The officers' app: enrolling a phone, what it shows, and the answers tapped in it."""
