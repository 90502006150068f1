"""The dispatcher, the send actor and the reconciler."""
