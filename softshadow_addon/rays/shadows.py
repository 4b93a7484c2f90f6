"""One light's shadow from rays."""

import math
from collections.abc import Iterator

from ..gfx.emitters import emitter_inputs
from ..gfx.lights import irradiance_table, light_block, light_defines
from ..gfx.shader_inputs import detail_inputs, lamp_inputs, lamp_points
from ..gfx.textures import Texture
from ..scene.snapshot import Light
from .denoiser import Signal
from .sampler import Estimate, Kernel, Sampler, Shot
from .sky import sky_inputs

THREAD_RAYS = 8
ROUGH_RAYS = 4  # A pixel of a draft gets this many.
TOLERANCE, AT_SAMPLES = 0.007, 256  # the error at which a block is done, as error_frag.glsl measures it
# Well stratified halves differ by more than their sum's error, which is caution enough. A mesh's rays are less so.
MESH_CAUTION = 2.0
IN_WHOLE_PICTURE = 2.0  # Bounce light, textures and the pixel filter hide this many times the error.
JITTER_FROM = 64  # With fewer samples, rays that start all over a pixel would add more noise than they take away.
FIRST_SAMPLES = 1 / 64  # Every pixel gets this share of the samples.


def _kernel(light: Light, shot: Shot, is_jittered: bool = False) -> Kernel:
    device, gbuffer, openness = shot.scene.device, shot.gbuffer, 1.0
    if light.environment:
        defines, inputs = sky_inputs(device, light, shot.room)
        if shot.room:
            inputs["irradiance"], openness = irradiance_table(device, light.environment), shot.room.openness
    else:
        defines, inputs = [], {}
    if light.emitter:
        inputs |= emitter_inputs(shot.scene, light.emitter)
    if light.blockers:
        defines, inputs = [*defines, "LINKED"], inputs | shot.scene.link_inputs(light.blockers)
    # What a lamp's nodes do only shapes its penumbrae if it differs over the lamp.
    of_nodes = (
        [lamp_inputs(shot.scene, light)] if light.graph and lamp_points(light, shot.receivers, gbuffer) > 1 else []
    )
    for more in (*of_nodes, shot.bvh.for_shader(shot.scene), detail_inputs(shot.scene, gbuffer, light.is_behind)):
        defines, inputs = defines + more[0], inputs | more[1]
    inputs |= {"light": light_block(light), "slide": gbuffer.slide}
    inputs["distance"] = 1.0 if light.environment else shot.receivers.distance_to(light)
    defines += ["JITTERED"] * is_jittered
    signal = Signal(openness, MESH_CAUTION if light.emitter else 1.0)
    return Kernel("rays/shadow_comp", defines + light_defines(light), inputs, signal, THREAD_RAYS)


def before_casting(light: Light, shot: Shot) -> Iterator[None]:
    """Yields if the shader for this light's rays is still to be compiled."""
    kernel = _kernel(light, shot)
    yield from shot.scene.device.before_compiling(kernel.name, defines=kernel.defines)


def rough_shadow(light: Light, shot: Shot) -> Texture:
    """Returns a shadow from a few rays, with nothing read back."""
    sampler = Sampler(shot, _kernel(light, shot), ROUGH_RAYS)
    for count in sampler.counts:
        for _ in sampler.cast(count):
            pass
    return sampler.denoised(ROUGH_RAYS)[0]


def settle(light: Light, shot: Shot, samples: int, share: float) -> Iterator[Estimate]:
    """Takes short steps. `share` is the light's brightness over the brightest light's, by which its error counts."""
    # The whole picture has Cycles' pixel filter, and the direct light alone is that of the pixels' centres.
    is_jittered = shot.gbuffer.bsdf is not None and shot.gbuffer.step == 1 and samples >= JITTER_FROM
    is_jittered &= not light.environment and not light.emitter
    device, kernel = shot.scene.device, _kernel(light, shot, is_jittered)
    if not light.environment and not max(light.half_size) and not is_jittered:
        sampler = Sampler(shot, kernel, 1)
        yield from (Estimate(None, done) for done in sampler.cast(1) if done < 1)
        yield Estimate(device.copy(sampler.sums.mean), 1, 1.0, bool(device.copy(sampler.gave_up).read()[0, 0, 0]))
        return

    least = ROUGH_RAYS if shot.gbuffer.step > 1 else 1  # From one ray in a wide pixel, the filter leaves little shadow.
    sampler = Sampler(shot, kernel, max(1 << round(math.log2(samples)), least))
    tolerance = TOLERANCE * math.sqrt(AT_SAMPLES / samples / max(share, 1e-6))
    tolerance *= IN_WHOLE_PICTURE if shot.gbuffer.bsdf else 1
    yield from sampler.settle(max(FIRST_SAMPLES * samples * math.sqrt(share), least), tolerance, {}, least == 1)
