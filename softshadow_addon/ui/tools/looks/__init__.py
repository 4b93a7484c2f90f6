"""Saving, switching and wiping looks."""
