"""A study's folder: nothing in it is ever half written, mixed with another study, or pickled."""
