"""One light's shadow from rays."""

import math
from collections.abc import Iterator

from ..gfx.emitters import emitter_inputs
from ..gfx.lights import irradiance_table, light_block, light_defines
from ..gfx.shader_inputs import detail_inputs, lamp_inputs, lamp_points
from ..gfx.textures import Texture
from ..scene.snapshot import Light
from .blur import Blur, blurred
from .denoiser import Signal
from .sampler import Estimate, Kernel, Sampler, Shot, in_bands
from .sky import sky_inputs

THREAD_RAYS = 8
COARSE_RAYS = 4  # A pixel that is wider than the view's gets at least this many, or the filter leaves little shadow.
TOLERANCE, AT_SAMPLES = 0.007, 256  # A block is done at this error, as error_frag.glsl measures it.
# Well stratified halves differ by more than their sum's error, which is caution enough. A mesh's rays are less so.
MESH_CAUTION = 2.0
IN_WHOLE_PICTURE = 2.0  # Bounce light, textures and the pixel filter hide this many times the error.
FIRST_SAMPLES = 1 / 64  # Every pixel gets this share of the samples.
DRAFT, UNSTEP = "rays/shadow_frag", "rays/unstep_frag"
PASSES, LEAST, WIDENING, RAY_WEIGHT = 4, 0.75, 0.5, 0.03  # `Blur` explains them. The last multiplies the count of rays.
SKY_LEAST = 3.0  # One ray to a sky is blurred over at least this many pixels.
STEPPED_BELOW = 0.05  # A light of a larger apparent size has penumbrae that hide a coarse shadow's pixels.


def _kernel(light: Light, shot: Shot) -> Kernel:
    device, gbuffer = shot.scene.device, shot.gbuffer
    if light.environment:
        defines, inputs = sky_inputs(shot.scene, light, shot.room)
        if shot.room:
            inputs["irradiance"] = irradiance_table(device, light.environment)
    else:
        defines, inputs = [], {}
    if light.emitter:
        inputs |= emitter_inputs(shot.scene, light.emitter)
    if light.blockers:
        defines, inputs = [*defines, "LINKED"], inputs | shot.scene.link_inputs(light.blockers)
    # What a lamp's nodes do only shapes its penumbrae if it differs over the lamp.
    of_nodes = (
        [lamp_inputs(shot.scene, light)]
        if light.graph and not light.emitter and lamp_points(light, shot.receivers, gbuffer) > 1
        else []
    )
    for more in (*of_nodes, shot.bvh.for_shader(shot.scene), detail_inputs(shot.scene, gbuffer, light.is_behind)):
        defines, inputs = defines + more[0], inputs | more[1]
    inputs |= {"light": light_block(light), "slide": gbuffer.slide}
    inputs["distance"] = 1.0 if light.environment else shot.receivers.distance_to(light)
    return Kernel("rays/shadow_comp", defines + light_defines(light), inputs, THREAD_RAYS)


def before_casting(light: Light, shot: Shot) -> Iterator[None]:
    """Yields if the shader for this light's draft is still to be compiled."""
    yield from shot.scene.device.before_compiling("lib/screen_vert", DRAFT, defines=_kernel(light, shot).defines)


def rough_shadow(light: Light, shot: Shot, count: int) -> Texture:
    """Returns a shadow from one, two or four rays in each pixel, with nothing read back."""
    device, gbuffer, kernel = shot.scene.device, shot.gbuffer, _kernel(light, shot)
    count = count if light.environment or max(light.half_size) else 1
    inputs = kernel.inputs | gbuffer.measured_inputs | {"rays": (min(count, 2), math.ceil(count / 2))}
    shadow, guide = (device.pool.take(gbuffer.size, "RGBA32F") for _ in range(2))
    for _ in in_bands(device, [shadow, guide], count, DRAFT, kernel.defines, inputs):
        pass
    if light.environment:  # A ray to a sky may bring any multiple of the mean, so no contrast tells of an edge there.
        blur = Blur(PASSES, SKY_LEAST / math.sqrt(count), WIDENING, 0.0)
    else:
        blur = Blur(PASSES, LEAST / gbuffer.step**0.5, WIDENING, count * RAY_WEIGHT)
    shadow = blurred(device, gbuffer, shadow, guide, blur)
    if gbuffer.step == 1 or shot.receivers.apparent_size(light) > STEPPED_BELOW:
        return shadow
    with device.drawing_to(smooth := device.pool.take(gbuffer.size, shadow.format), clear=True):
        device.cover(UNSTEP, shadow=shadow, guide=guide)
    return smooth


def settle(light: Light, shot: Shot, samples: int, share: float) -> Iterator[Estimate]:
    """Takes short steps. `share` is the light's brightness over the brightest light's, by which its error counts."""
    device, kernel = shot.scene.device, _kernel(light, shot)
    openness = shot.room.openness if light.environment and shot.room else 1.0
    signal = Signal(openness, MESH_CAUTION if light.emitter else 1.0)
    if not light.environment and not max(light.half_size):
        sampler = Sampler(shot, kernel, signal, 1)
        yield from (Estimate(None, done) for done in sampler.cast(1) if done < 1)
        yield Estimate(device.copy(sampler.sums.mean), 1, 1.0, bool(device.copy(sampler.gave_up).read()[0, 0, 0]))
        return

    least = COARSE_RAYS if shot.gbuffer.step > 1 else 1
    sampler = Sampler(shot, kernel, signal, max(1 << round(math.log2(samples)), least))
    tolerance = TOLERANCE * math.sqrt(AT_SAMPLES / samples / max(share, 1e-6))
    tolerance *= IN_WHOLE_PICTURE if shot.gbuffer.bsdf else 1
    yield from sampler.settle(max(FIRST_SAMPLES * samples * math.sqrt(share), least), tolerance, least == 1)
