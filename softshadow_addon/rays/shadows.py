"""One light's shadow from rounds of rays. Each round doubles the rays of the blocks of pixels that are still unsure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.receivers import Receivers
from ..gfx.emitters import emitter_inputs
from ..gfx.lights import light_block, light_defines
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.shading import detail_inputs, lamp_inputs, lamp_points
from ..gfx.surfaces import GBuffer
from ..gfx.textures import Texture
from ..scene.snapshot import Array, Light
from . import sequence
from .rooms import Room
from .sky import sky_inputs
from .smoothing import Signal, Sums, smooth
from .tracer import Tree

BLOCK = 8  # pixels that get their rays together; glsl/rays/shadow_comp.glsl and unsure_frag.glsl have the same
STEP_RAYS = 1 << 18  # in one dispatch. A slow laptop's GPU needs about a thirtieth of its watchdog's time for them.
THREAD_RAYS = 8  # of one pixel in one dispatch: they share the turns that a thread may take
ROUGH_RAYS = 4  # for a pixel of a draft
TOLERANCE, AT_SAMPLES = 0.007, 256  # the error at which a block is done, as unsure_frag.glsl measures it
# Well stratified halves differ by more than their sum's error, which is caution enough. A mesh's rays are less so.
MESH_CAUTION = 2.0
SCOUTS = 1 / 64  # of the samples, which every pixel gets


@dataclass(frozen=True, eq=False)
class Shot:
    """What rays start from and go through."""

    scene: GpuScene
    tree: Tree
    gbuffer: GBuffer
    receivers: Receivers
    room: Room | None


@dataclass(frozen=True)
class Round:
    shadow: Texture | None  # the latest, if there is one yet
    rays: int  # of the pixels that have had most in it
    progress: float
    gave_up: bool = False  # Some rays took too many turns, and count as blocked.


class _Caster:
    def __init__(self, light: Light, shot: Shot, count: int) -> None:
        device, gbuffer = shot.scene.device, shot.gbuffer
        self.device, self.gave_up = device, device.pool.upload(np.zeros((1, 1)), "R32F")
        self.sums = Sums(device.pool.take(gbuffer.size, "RGBA32F"), device.pool.take(gbuffer.size, "RGBA16F"))
        openness = shot.room.openness if shot.room and light.environment else 1.0
        self.signal = Signal(openness, MESH_CAUTION if light.emitter else 1.0)
        self.grid = math.ceil(gbuffer.size[0] / BLOCK), math.ceil(gbuffer.size[1] / BLOCK)
        points = device.share(("points", count), lambda: device.pool.upload(sequence.points(count), "RG32F"))
        if light.environment:
            defines, inputs = sky_inputs(device, light, shot.room)
        else:
            defines, inputs = [], {"distance": shot.receivers.distance_to(light)}
        if light.emitter:
            inputs |= emitter_inputs(shot.scene, light.emitter)
        if light.blockers:
            defines, inputs = [*defines, "LINKED"], inputs | shot.scene.link_inputs(light.blockers)
        # What a lamp's nodes do only shapes its penumbrae if it differs over the lamp.
        shapes = [light.graph.shape] if light.graph and lamp_points(light, shot.receivers, gbuffer) > 1 else []
        if shapes:
            defines, inputs = [*defines, "LAMP_GRAPH"], inputs | lamp_inputs(shot.scene, light, len(shot.tree.shapes))
        for more in (shot.tree.for_shader(shot.scene, *shapes), detail_inputs(shot.scene, gbuffer, light)):
            defines, inputs = defines + more[0], inputs | more[1]
        inputs |= {"light": light_block(light), "points": points, "gave_up": self.gave_up, **vars(self.sums)}
        inputs |= {"slide": gbuffer.slide, "pixel_size": gbuffer.pixel_size, **gbuffer.inputs}
        defines += light_defines(light)
        self._defines, self._inputs = defines, inputs

    def cast(self, is_wanted: Array, count: int) -> Iterator[float]:
        """Brings these blocks from half of `count` rays to all of them. After each dispatch, the share that is done."""
        blocks, start = np.argwhere(is_wanted)[:, ::-1], count // 2
        # Shuffled, each dispatch and each of a CPU's cores get as much of the costly parts.
        table = self.device.pool.table(np.random.default_rng(0).permutation(blocks), "RG32F")
        for first in range(start, count, THREAD_RAYS):
            rays, done = min(THREAD_RAYS, count - first), 0
            while done < len(blocks):
                some = min(math.ceil(STEP_RAYS * self.device.effort / (rays * BLOCK**2)), len(blocks) - done)
                ranges = (first, first + rays, start, count)
                inputs = self._inputs | {"blocks": table, "first_block": done, "rays": ranges}
                self.device.compute("rays/shadow_comp", (some * BLOCK**2, 1, 1), self._defines, **inputs)
                self.device.counts["rays"] += some * rays * BLOCK**2
                done += some
                yield (first - start + rays * done / len(blocks)) / (count - start)


def rough_shadow(light: Light, shot: Shot) -> Texture:
    """From a few rays, with nothing read back."""
    caster = _Caster(light, shot, ROUGH_RAYS)
    for count in _doublings(ROUGH_RAYS):
        for _ in caster.cast(np.ones(caster.grid[::-1], bool), count):
            pass
    shadow = caster.device.pool.take(shot.gbuffer.size, "RGBA16F")
    smooth(caster.device, shot.gbuffer, caster.sums, ROUGH_RAYS, caster.signal, shadow)
    return shadow


def settle(light: Light, shot: Shot, samples: int, share: float) -> Iterator[Round]:
    """Short steps. `share` is the light's brightness over the brightest light's: a dim one's error counts for less."""
    is_hard = not light.environment and not max(light.half_size)
    most = 1 if is_hard else 1 << max(round(math.log2(samples)), 1)
    tolerance = TOLERANCE * math.sqrt(AT_SAMPLES / samples / max(share, 1e-6))
    scouts = min(max(SCOUTS * samples * math.sqrt(share), 2), most)

    caster, counts = _Caster(light, shot, most), _doublings(most)
    device, is_unsure, last = caster.device, np.ones(caster.grid[::-1], bool), Round(None, 0, 0)
    for index, count in enumerate(counts):
        for done in caster.cast(is_unsure, count):
            if done < 1:
                yield Round(last.shadow, last.rays, (index + done) / len(counts))
        if is_hard:
            yield Round(device.copy(caster.sums.mean), 1, 1, bool(device.copy(caster.gave_up).read()[0, 0, 0]))
        elif count >= scouts:
            shadow = last.shadow or device.pool.take(shot.gbuffer.size, "RGBA16F")
            weighed = smooth(device, shot.gbuffer, caster.sums, count, caster.signal, shadow)
            inputs: Inputs = {"weighed": weighed, "gave_up": caster.gave_up, "typical": caster.signal.typical}
            found = device.run("rays/unsure_frag", caster.grid, **inputs).read()
            is_unsure &= _widened(found[..., 0] > tolerance)
            progress = (index + 1) / len(counts) if is_unsure.any() else 1
            last = Round(shadow, count, progress, bool(found[0, 0, 1]))
            del inputs, weighed
            yield last
            if progress == 1:
                return


def _doublings(most: int) -> list[int]:
    return [1 << each for each in range(most.bit_length())]


def _widened(marks: Array) -> Array:
    """With the blocks beside them, which may hold the faint end of what made them unsure."""
    padded = np.pad(marks, 1)
    return marks | padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
