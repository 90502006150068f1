"""What every Callout process shares. Internal: Callout offers no importable API."""
