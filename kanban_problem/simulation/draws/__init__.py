"""Everything random in a replication, drawn before an engine runs."""
