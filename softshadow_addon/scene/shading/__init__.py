"""The one translator for shader nodes: from a material's or a lamp's tree to plain graphs."""

from .emitting import falloff_graph
from .materials import MaterialReader, read_lamp_nodes, read_world_nodes, read_world_volume
from .surroundings import Surroundings
from .translator import is_translated

__all__ = [
    "MaterialReader",
    "Surroundings",
    "falloff_graph",
    "is_translated",
    "read_lamp_nodes",
    "read_world_nodes",
    "read_world_volume",
]
