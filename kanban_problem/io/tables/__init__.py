"""Files to grids: encodings, delimiters, workbooks, and the columns of a sheet."""
