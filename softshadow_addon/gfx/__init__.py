"""A thin layer on Blender's `gpu` module."""
