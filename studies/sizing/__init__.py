"""Cards for the parts of a table: independent loops, work centres, and their totals."""
