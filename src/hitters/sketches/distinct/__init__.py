"""How many different keys are there."""
