"""Which keys are frequent."""
