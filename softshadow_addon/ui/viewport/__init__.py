"""The picture in a 3D viewport."""
