"""Compiles the shaders as Metal would, without a Mac."""
