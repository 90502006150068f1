"""The rules of a call-out, with no I/O and no clock."""
