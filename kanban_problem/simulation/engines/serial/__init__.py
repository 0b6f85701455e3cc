"""The compiled engine for plain lines in series, which needs no events."""
