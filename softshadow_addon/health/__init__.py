"""Whether this machine draws the right picture."""
