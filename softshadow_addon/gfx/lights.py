"""Lights and their cells as uniform blocks. glsl/lib/light_struct.glsl has the layouts."""

import math
from typing import Any

import numpy as np

from ..geometry import environment
from ..geometry.cells import Cells
from ..scene.snapshot import Array, Environment, Light
from .device import Device, block
from .textures import Texture

NARROWEST_SPREAD = 1e-3  # radians; zero would be a delta function


def light_block(light: Light) -> Any:
    return block(np.array(light_rows(light)))


def light_rows(light: Light) -> list[tuple[float, ...]]:
    half_spread = max(light.spread, NARROWEST_SPREAD) / 2
    # As in Cycles, the normalisation keeps the power the same whatever the spread.
    tangent = math.tan(half_spread)
    spread = (tangent, 1 / (tangent - half_spread)) if light.spread < math.pi - 1e-4 else (0, 0)
    cosine = math.cos(light.cone / 2)
    cone = (cosine, 1 / max((1 - cosine) * light.blend, 1e-6)) if light.cone < math.tau else (-2, 1)
    return [
        (*light.position, light.kind),
        (*light.axis_u, light.half_size[0]),
        (*light.axis_v, light.half_size[1]),
        (*light.direction, light.sphere),
        (*spread, *cone),
        (*(1 / each for each in light.cone_scale), 0),
    ]


def light_defines(light: Light) -> list[str]:
    """Returns the defines of a shader that is worth compiling once for each kind of light."""
    is_narrow = light.spread < math.pi - 1e-4 or light.cone < math.tau
    return ["KNOWN_KIND", light.kind.name, *["NARROW"] * is_narrow]


def irradiance_table(device: Device, world: Environment) -> Texture:
    """Returns the table that glsl/lib/irradiance_lib.glsl reads."""
    return device.derived(world, "irradiance", lambda: device.pool.upload(environment.irradiance(world), "R32F"))


def cell_rows(cells: Cells, first_map: Array | int = 0, map_count: Array | int = 0) -> Array:
    rows = np.zeros((len(cells), 5, 4))
    rows[:, 0] = cells.origin
    rows[:, 1:, :3] = np.stack([cells.axis_u, cells.axis_v, cells.normal, cells.color], 1)
    rows[:, 1, 3], rows[:, 2, 3], rows[:, 3, 3] = first_map, map_count, cells.is_round
    return rows
