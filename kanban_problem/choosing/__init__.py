"""What a search or a selection needs of a line: runs, and fitted stock."""
