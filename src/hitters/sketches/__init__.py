"""The sketch classes, one algorithm a module. They know no file and no format."""
