"""The compiled engine for any line: the events of the reference engine, in the same order."""
