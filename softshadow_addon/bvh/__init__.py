"""Builds bounding volume hierarchies. It needs numpy alone, so a plain Python process can run it."""
