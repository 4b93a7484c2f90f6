"""Comparing the preview with Cycles, another method or a look."""
