"""The parts of the Parquet and capture readers, whose records come as columns of typed values."""
