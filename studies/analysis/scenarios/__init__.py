"""Scenarios side by side: which there are, the work on each, and their differences."""
