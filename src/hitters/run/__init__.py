"""One pass over an input: one read loop, run by threads, Dask or Spark."""
