"""Puts a picture on a viewport, with what is drawn over it: outlines, volumes and comparisons."""
