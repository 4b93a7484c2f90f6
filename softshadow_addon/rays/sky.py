"""How rays are aimed at the world. glsl/rays/sky_lib.glsl reads it."""

import math
from dataclasses import dataclass

import numpy as np

from ..constants import MAX_OPENINGS
from ..geometry import environment
from ..gfx.device import Device, block
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..scene.snapshot import LUMINANCE, Array, Environment, Light
from .rooms import Room

WARP_SIZE = 256  # directions along each side of the table of bright ones
# At most this share of the rays goes to the sun and the bright parts, so their shadows get the rest of the sky.
MOST_BRIGHT = 0.8
BRIGHT_INDOORS = 0.5  # Indoors they get this share of that.
THROUGH_OPENINGS = 0.875  # This share of the other rays goes through a room's openings.


@dataclass(frozen=True, eq=False)
class _Tables:
    inputs: Inputs
    scale: float  # makes the mean radiance 1
    shares: Array  # These shares of the rays go to the sun and to the bright parts.


def sky_inputs(scene: GpuScene, light: Light, room: Room | None) -> tuple[list[str], Inputs]:
    device, world = scene.device, light.environment
    assert world
    tables = device.derived(world, "ray tables", lambda: _tables(device, world))
    rows = np.zeros((6 + 3 * MAX_OPENINGS, 4))
    rows[0, :2] = shares = tables.shares * (BRIGHT_INDOORS if room else 1)
    if sun := world.sun:
        rows[1] = *(sun.direction @ environment.map_axes(light)), math.sin(sun.half_angle) ** 2
        rows[2, :3] = sun.power * tables.scale
    rows[2, 3], inputs = tables.scale, tables.inputs
    if room:
        rows[0, 2:], rows[3:6] = (THROUGH_OPENINGS * (1 - shares.sum()), len(room.openings)), room.to_box
        rows[6 : 6 + 3 * len(room.openings), :3] = room.openings.reshape(-1, 3)
    # Cycles casts no shadow rays to an even sky without portals. Without materials the BVH has only what those meet.
    is_unsampled = scene.material_table and not tables.inputs and not (room and room.has_portals)
    switches = {"ROOM": room, "MAP": tables.inputs, "UNSAMPLED": is_unsampled}
    return [name for name, is_on in switches.items() if is_on], inputs | {"sky": block(rows)}


def _tables(device: Device, world: Environment) -> _Tables:
    """Rays aim at what is brighter than the mean, and cosine sampling finds the rest (Karlík et al. 2019)."""
    radiance = world.sun.rest if world.sun else world.radiance
    if not world.sun and (radiance == 1).all():
        return _Tables({}, 1.0, np.zeros(2))
    solid_angle, brightness = environment.solid_angles(len(radiance))[:, None], radiance @ LUMINANCE
    sky, sun = (brightness * solid_angle).sum(), world.sun.power @ LUMINANCE if world.sun else 0.0
    excess = (brightness - sky / (4 * math.pi)).clip(0) + 1e-9 * (sky + sun)
    bright, scale = (excess * solid_angle).sum(), 4 * math.pi / (sky + sun)
    shares = np.array([sun, bright]) / max(sky + sun, (sun + bright) / MOST_BRIGHT)
    warp = environment.warp(excess * solid_angle, WARP_SIZE)
    inputs = {
        "radiance": device.pool.upload(np.dstack([radiance * scale, excess / bright]), "RGBA32F"),
        "bright": device.pool.upload(warp[..., [0, 1, 2, 2]], "RGBA32F"),
    }
    return _Tables(inputs, scale, shares)
