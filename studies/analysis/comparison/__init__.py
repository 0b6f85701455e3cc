"""Many runs of several algorithms, on equal budgets and paired seeds."""
