"""The ways to reach a person. Each is a module with a `Transport`, and is registered in `registry`."""
