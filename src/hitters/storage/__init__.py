"""Loading sketch files, and the sketch formats of Redis and DataSketches."""
