"""Skin and hair in a draft: surfaces whose light has gone through them. glsl/interior has the models.

What each pixel's is like is traced once for each view. A frame lights what comes through, and spreads the direct light.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import rays
from ..gfx.device import Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Array, Bounces, Light, Material, View
from ..steps import finish
from .light_images import DIFFUSE, LightImage, Term

TRACE = "interior/trace_frag"
# glsl/interior/layout_lib.glsl tells what these hold.
FORMATS = {"profile": "RGBA16F", "kept": "RGBA16F", "place": "RGBA32F", "through": "RGBA32F"}
MIXED_TRIES = 8  # A material that mixes closures is asked this often.
LEAST_SPREAD = 2.0, 2.0  # Light through skin and through hair is spread with at least this d, in pixels.
HAIR_COST = 4  # A ray through many strands costs as much as this many shadow rays.


@dataclass(frozen=True, eq=False)
class Interiors:
    bvh: rays.Bvh
    gbuffer: GBuffer
    textures: dict[str, Texture]
    hairless: GBuffer  # It lacks the pixels that are all hair.


def shows_interiors(scene: GpuScene, view: View) -> bool:
    def find() -> Array:
        return np.array([any(_tries(x.material) for x in cluster.members) for cluster in scene.clusters], bool)

    has_them = scene.device.derived(scene.layout, "interiors", find)
    return bool(has_them.any() and has_them[scene.in_view(view)].any())


def trace_interiors(shot: rays.Shot) -> Generator[None, None, Interiors]:
    """Takes short steps."""
    scene, gbuffer, device = shot.scene, shot.gbuffer, shot.scene.device

    def upload() -> Texture:
        members = [member for cluster in scene.clusters for member in cluster.members]
        return device.pool.table(
            np.repeat([_tries(x.material) for x in members], [len(x.instances) for x in members]), "R16F"
        )

    defines, inputs = rays.hit_inputs(shot)
    inputs |= gbuffer.inputs | {"slide": gbuffer.slide, "pixel_size": gbuffer.pixel_size, "step": gbuffer.step}
    inputs |= {"eye": gbuffer.view.eye.tolist(), "kinds": device.derived(scene.layout, "tries", upload)}
    yield from device.before_compiling("lib/screen_vert", TRACE, defines=defines)
    textures = {name: device.pool.take(gbuffer.size, each) for name, each in FORMATS.items()}
    yield from rays.in_bands(device, list(textures.values()), 1, TRACE, defines, inputs, 2 * rays.HIT_COST)
    hairless = gbuffer
    if _has_hair(scene):
        given = {"position": gbuffer.position, "profile": textures["profile"], "kept": textures["kept"]}
        hairless = replace(gbuffer, position=device.run("interior/mask_frag", gbuffer.size, "RGBA32F", (), **given))
    return Interiors(shot.bvh, gbuffer, textures, hairless)


def light_interiors(found: Interiors, shot: rays.Shot, lights: Sequence[Light], limits: Bounces, count: int) -> Texture:
    """Returns the light that comes through, as light on a white surface. A pixel casts `count` rays."""
    scene, gbuffer, device = shot.scene, found.gbuffer, shot.scene.device
    listed, has_hair = rays.light_list(scene, lights, shot.room, shot.receivers), _has_hair(scene)
    defines, inputs = shot.bvh.for_shader(scene, *listed.roles)
    inputs = inputs | listed.inputs | found.textures | gbuffer.inputs | {"eye": gbuffer.view.eye.tolist()}
    inputs["counts"] = count, min(limits.total, limits.transmission)
    light, cost = device.pool.take(gbuffer.size, "RGBA32F"), count * (HAIR_COST if has_hair else 1)
    defines = defines + listed.defines + ["HAIR"] * has_hair
    finish(rays.in_bands(device, [light], 1, "interior/light_frag", defines, inputs, cost))
    return _spread(device, found, gbuffer, light, ("THROUGH", "THROUGH"))


def spread_direct(device: Device, found: Interiors, gbuffer: GBuffer, term: Term) -> Term:
    """Returns the direct light of that G-buffer as it leaves skin, and without hair's."""
    diffuse = _spread(device, found, gbuffer, term.image.textures[DIFFUSE], ("", "LAST"))
    return replace(term, image=LightImage((diffuse, *term.image.textures[DIFFUSE + 1 :])))


def _spread(device: Device, found: Interiors, gbuffer: GBuffer, light: Texture, defines: tuple[str, str]) -> Texture:
    inputs: Inputs = gbuffer.inputs | {name: found.textures[name] for name in ("profile", "kept")}
    inputs |= {"pixel_size": gbuffer.pixel_size, "unspread": light, "least": LEAST_SPREAD}
    for axis, define in zip(((1, 0), (0, 1)), defines, strict=True):
        way = *axis, found.gbuffer.step // gbuffer.step
        light = device.run("interior/spread_frag", light.size, light.format, [define], light=light, way=way, **inputs)
    return light


def _has_hair(scene: GpuScene) -> bool:
    return "HAIR" in scene.ray_materials.features


def _tries(material: Material) -> int:
    """Returns how often a ray must ask it for a closure, negated for hair. Only skin and hair need any."""
    if material.bsdf is None or material.bsdf.features.isdisjoint(("SUBSURFACE", "HAIR")):
        return 0
    return (1 if len(material.bsdf.closures) == 1 else MIXED_TRIES) * (-1 if material.is_hair else 1)
