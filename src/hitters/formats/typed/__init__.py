"""What Parquet, captures and Arrow tables share: their records come as typed columns."""
