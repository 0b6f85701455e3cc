"""A first line file from the plant's own files: a log of operations, or a routing."""
