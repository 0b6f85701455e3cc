"""Trade-offs between several metrics: which designs are on the front, and weighing them."""
