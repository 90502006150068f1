"""The incident command record: who commands, who is assigned where, and what was decided."""
