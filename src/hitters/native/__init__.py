"""What every kernel is built from: the sink, batches of keys, hashes and the hash table."""
