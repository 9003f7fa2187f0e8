"""What can be counted of the shaders with no GPU."""
