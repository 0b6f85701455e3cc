"""The readable definition of the line, in SimPy. The compiled engines must agree with it."""
