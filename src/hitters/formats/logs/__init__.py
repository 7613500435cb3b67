"""Web servers' access logs."""
