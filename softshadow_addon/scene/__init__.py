"""The only reader of the depsgraph. It hands out snapshots that hold no Blender object."""
