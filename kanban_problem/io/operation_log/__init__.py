"""A log of the operations done on the shop floor, and the hours in which they were done."""
