"""The draft's reflections and refractions. Chains are traced once for each view, and lit again in every frame."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass

from .. import rays
from ..constants import BLOCKS
from ..gfx.emitters import is_softbox, softbox_lamps
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.shader_inputs import detail_inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Bounces, Flag, Light, Links
from ..steps import finish

CHAIN = "reflections/chain_frag"
# glsl/reflections/chain_lib.glsl tells what these hold.
TEXTURES = ("end", "way", "colors", "emission", "guide")
MIRRORED, LIGHT = rays.Blur(6, 0.3, 0.5, is_lobe=True), rays.Blur(5, 3.0, 0.5, is_lobe=True)


@dataclass(frozen=True, eq=False)
class Chains:
    shot: rays.Shot
    textures: dict[str, Texture]
    mirrored: Inputs  # With these glsl/render/light_frag.glsl cuts its highlights.
    meshes: list[Light]  # The chains saw these emissive meshes, which are all but the softboxes.


def seen_meshes(scene: GpuScene, lights: Sequence[Light]) -> list[Light]:
    return [light.shape for light in lights if light.emitter and not is_softbox(scene, light.emitter)]


def trace_chains(
    shot: rays.Shot, lights: Sequence[Light], limits: Bounces, worth: float
) -> Generator[None, None, Chains]:
    """Takes short steps."""
    scene, gbuffer, device = shot.scene, shot.gbuffer, shot.scene.device
    (defines, inputs), details = rays.hit_inputs(shot), detail_inputs(scene, gbuffer)
    inputs |= details[1] | gbuffer.measured_inputs | {"bsdf": gbuffer.bsdf, "slide": gbuffer.slide}
    inputs |= {"eye": gbuffer.view.eye.tolist(), "step": gbuffer.step}
    inputs |= {"bounces": rays.bounce_limits(limits), "worth": worth}
    # Chains pass through softboxes, whose lamps are found in closed form. So they still serve when one is moved.
    softboxes = [x.emitter.instances for x in lights if x.emitter and is_softbox(scene, x.emitter)]
    if passed := frozenset(uid for rows in softboxes for uid in scene.geometry.source[rows].tolist()):
        defines, inputs = [*defines, "LINKED"], inputs | scene.link_inputs(Links(frozenset(), passed))
    yield from device.before_compiling("lib/screen_vert", CHAIN, defines=(defines := defines + details[0]))

    textures = {name: device.pool.take(gbuffer.size, "RGBA32F") for name in TEXTURES}
    mirrored = device.pool.take(gbuffer.size, "RGBA16F")
    yield from rays.in_bands(device, [*textures.values(), mirrored], 1, CHAIN, defines, inputs, rays.HIT_COST)
    mirrored = rays.blurred(device, gbuffer, mirrored, textures["guide"], MIRRORED)
    cuts: Inputs = {"mirrored": mirrored, "mirrored_step": gbuffer.step, "worth": worth}
    return Chains(shot, textures, cuts, seen_meshes(scene, lights))


def light_chains(
    chains: Chains,
    shot: rays.Shot,
    lights: Sequence[Light],
    others: Sequence[Light],
    cache: Texture | None,
    has_unlisted: bool,
) -> Texture:
    """Returns what glsl/reflections/combine_frag.glsl writes, without the emission of the `others`."""
    scene, gbuffer, device = shot.scene, chains.shot.gbuffer, shot.scene.device
    lamps = list[Light]()
    for light in lights:
        is_fitted = light.emitter and is_softbox(scene, light.emitter)
        lamps += softbox_lamps(scene, light, shot.receivers) if is_fitted else [light]
    listed = rays.light_list(scene, lamps, shot.room, shot.receivers, cache, others, [lamps, *[()] * has_unlisted])
    defines, inputs = shot.bvh.for_shader(scene, *listed.roles)
    limits = scene.geometry.bounces
    # The caustic that lights what is inside glass is taken to go straight through.
    inside = BLOCKS if limits and limits.refractive_caustics else Flag.CASTS
    ends = {name: each for name, each in chains.textures.items() if name != "guide"}
    inputs = inputs | listed.inputs | ends | {"first_texel": gbuffer.first_pixel, "inside_flag": inside}
    light_image, seen, *fog = targets = [device.pool.take(gbuffer.size, "RGBA32F") for _ in range(2 + bool(scene.fog))]
    finish(rays.in_bands(device, targets, 1 + len(fog), "reflections/light_frag", defines + listed.defines, inputs))
    given: Inputs = {name: chains.textures[name] for name in ("colors", "way")}
    for name, image in zip(("light", "fog"), (light_image, *fog), strict=False):
        given[name] = rays.blurred(device, gbuffer, image, chains.textures["guide"], LIGHT)
    return device.add("reflections/combine_frag", seen, gbuffer.size, ["FOG"] * len(fog), **given)
