"""Numbers that the Python code and the shaders share."""

TABLE_WIDTH = 4096  # Long lists are folded into textures of this many texels a row.
