"""A Twilio-compatible server with simulated phones. It shares no code with the rest of Callout."""
