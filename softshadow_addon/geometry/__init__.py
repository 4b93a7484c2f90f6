"""The maths of lights and casters, in numpy alone."""
