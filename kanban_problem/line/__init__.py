"""What a line is, and how a line file becomes one."""
