"""What every layer shares: estimates, keys and their batches, hashing, errors, the base class."""
