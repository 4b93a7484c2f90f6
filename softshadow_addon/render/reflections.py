"""The draft's reflections and refractions. Chains are traced once for each view, and lit again in every frame."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import rays
from ..gfx.emitters import fitted_lamps, is_softbox
from ..gfx.program import Inputs
from ..gfx.shader_inputs import detail_inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Bounces, Light, LightKey, Links, Vec3, vec3
from .light_images import WHITE, LightImage, Term, add_terms

CHAIN = "lib/screen_vert", "reflections/chain_frag"
LIGHT = "lib/screen_vert", "reflections/light_frag"
# glsl/reflections/chain_lib.glsl tells what these hold.
TEXTURES = {"end": "RGBA32F", "way": "RGBA32F", "albedo": "RGBA16F", "throughput": "RGBA16F", "emission": "RGBA32F"}
APART = 2  # This many of the lights that were last edited each have an image, and all others share one.


@dataclass(frozen=True, eq=False)
class Chains:
    shot: rays.Shot
    textures: dict[str, Texture]
    mirrored: Texture


def chain_inputs(shot: rays.Shot, lights: Sequence[Light], limits: Bounces) -> tuple[list[str], Inputs]:
    scene, gbuffer = shot.scene, shot.gbuffer
    (defines, inputs), details = rays.hit_inputs(shot), detail_inputs(scene, gbuffer)
    inputs |= details[1] | gbuffer.inputs | {"bsdf": gbuffer.bsdf, "slide": gbuffer.slide, "step": gbuffer.step}
    inputs |= {
        "eye": gbuffer.view.eye.tolist(),
        "pixel_size": gbuffer.pixel_size,
        "bounces": rays.bounce_limits(limits),
    }
    # Chains pass through softboxes, whose lamps are found in closed form. So they still serve when one is moved.
    softboxes = [x.emitter.instances for x in lights if x.emitter and is_softbox(scene, x.emitter)]
    if passed := frozenset(uid for rows in softboxes for uid in scene.geometry.source[rows].tolist()):
        defines, inputs = [*defines, "LINKED"], inputs | scene.link_inputs(Links(frozenset(), passed))
    return defines + details[0], inputs


def trace_chains(shot: rays.Shot, defines: list[str], inputs: Inputs) -> Chains:
    device, gbuffer = shot.scene.device, shot.gbuffer
    textures = {name: device.pool.take(gbuffer.size, format) for name, format in TEXTURES.items()}
    first, mirrored = (device.pool.take(gbuffer.size, "RGBA16F") for _ in range(2))
    with device.drawing_to(*textures.values(), first, clear=True):
        device.cover(CHAIN[1], defines, **inputs)
    with device.drawing_to(mirrored, clear=True):
        device.cover("reflections/mirrored_frag", mirrored=first, pixel_size=gbuffer.pixel_size, **gbuffer.inputs)
    device.counts["rays"] += gbuffer.size[0] * gbuffer.size[1]
    return Chains(shot, textures, mirrored)


class ChainLighter:
    """It keeps the light at the chains' ends of all lights that have not changed."""

    def __init__(self) -> None:
        self._chains: Chains | None = None
        self._lights: Sequence[Light] = ()
        self._edited: set[LightKey] = set()
        self._images: dict[Hashable, LightImage] = {}

    def before_compiling(self, chains: Chains, lights: Sequence[Light]) -> Iterator[None]:
        return chains.shot.scene.device.before_compiling(*LIGHT, defines=_light_inputs(chains.shot, lights)[0])

    def draw(self, chains: Chains, shot: rays.Shot, lights: Sequence[Light], cache: rays.Cache | None) -> Texture:
        """Returns the reflections as glsl/reflections/gather_frag.glsl writes them. `shot` has the scene as it is."""
        device, gbuffer, given = shot.scene.device, chains.shot.gbuffer, chains.textures
        edited = {light.key for light in set(lights).difference(self._lights)}
        if chains is not self._chains:
            self._images, self._edited = {}, set()
        elif edited:
            self._edited = edited if len(edited) <= APART else set()
        self._chains, self._lights = chains, lights

        total = LightImage(tuple(device.pool.take(gbuffer.size, "RGBA32F") for _ in range(2)))
        muted = [light for light in lights if light.emitter and not any(light.color)]
        listed = rays.light_list(shot.scene, muted, cache=cache, finds_emitters=True)
        ends = {name: given[name] for name in ("end", "way", "emission")}
        with device.drawing_to(*total.textures, clear=True):
            device.cover("reflections/bounce_frag", listed.defines, **listed.inputs, **ends)
        total = add_terms(device, total, self._terms(chains, shot, lights))

        inputs: Inputs = {name: given[name] for name in ("way", "albedo", "throughput")} | gbuffer.inputs
        inputs |= {"light": total.textures[0], "seen": total.textures[1], "pixel_size": gbuffer.pixel_size}
        with device.drawing_to(result := device.pool.take(gbuffer.size, "RGBA32F"), clear=True):
            device.cover("reflections/gather_frag", **inputs)
        return result

    def _terms(self, chains: Chains, shot: rays.Shot, lights: Sequence[Light]) -> list[Term]:
        shining = [light for light in lights if any(light.color)]
        groups: dict[tuple[Light, ...], Vec3] = {
            (light.shape,): light.color for light in shining if light.key in self._edited
        }
        if others := tuple(light for light in shining if light.key not in self._edited):
            groups[others] = WHITE
        self._images = {group: self._images.get(group) or _lit(chains, shot, group) for group in groups}
        return [Term(self._images[group], color) for group, color in groups.items()]


def _lit(chains: Chains, shot: rays.Shot, lights: Sequence[Light]) -> LightImage:
    device, gbuffer = shot.scene.device, chains.shot.gbuffer
    defines, inputs = _light_inputs(shot, lights)
    inputs |= {"end": chains.textures["end"], "way": chains.textures["way"], "first_texel": gbuffer.first_pixel}
    with device.drawing_to(*(targets := [device.pool.take(gbuffer.size, "RGBA32F") for _ in range(2)]), clear=True):
        device.cover(LIGHT[1], defines, **inputs)
    device.counts["rays"] += gbuffer.size[0] * gbuffer.size[1]
    return LightImage(tuple(targets))


def _light_inputs(shot: rays.Shot, lights: Sequence[Light]) -> tuple[list[str], Inputs]:
    scene, lamps = shot.scene, list[Light]()
    for light in lights:
        is_fitted = light.emitter and is_softbox(scene, light.emitter)
        lamps += map(_clear_of_mesh, fitted_lamps(scene, light, shot.receivers)) if is_fitted else [light]
    listed = rays.light_list(scene, lamps, shot.room, shot.receivers)
    defines, inputs = shot.bvh.for_shader(scene, *listed.roles)
    return defines + listed.defines, inputs | listed.inputs


def _clear_of_mesh(lamp: Light) -> Light:
    """Moves a softbox's lamp in front of its mesh, which would else stop the shadow rays."""
    offset = np.multiply(lamp.direction, 0.05 * min(lamp.half_size))
    return replace(lamp, position=vec3(lamp.position + offset))
