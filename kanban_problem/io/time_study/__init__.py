"""A time study or a machine log: which rows are measurements, and how long each took."""
