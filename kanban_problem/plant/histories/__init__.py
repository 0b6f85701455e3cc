"""Order histories as arrays, and forecasts from them of the demand that is not yet seen."""
