"""How a line with stock is optimised. `choice.py` has the steps, and the lean entry point."""
