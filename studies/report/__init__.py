"""Telling a result. It is worded once, as a `Document`, for both the terminal and the page."""
