"""The designs that a search may choose from: X, equivalence, neighbours and starts."""
