"""Redis's HyperLogLog: its bytes, and its keys in a server."""
