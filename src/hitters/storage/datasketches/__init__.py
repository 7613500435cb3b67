"""The images of Apache DataSketches."""
