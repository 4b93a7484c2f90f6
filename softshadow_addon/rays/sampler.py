"""Rounds of rays. Each doubles the rays of the blocks of pixels that are still unconverged."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..constants import SAMPLE_BLOCK
from ..geometry.receivers import Receivers
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Array
from . import sequence
from .denoiser import Signal, Sums, denoise
from .rooms import Room
from .tracer import Bvh

MOST_GROUPS = 65535  # in one dispatch, on every GPU
STEP_RAYS = 1 << 18  # in a standard step, which takes a slow laptop's GPU a thirtieth of its watchdog's time


@dataclass(frozen=True, eq=False)
class Shot:
    """What rays start from and go through."""

    scene: GpuScene
    bvh: Bvh
    gbuffer: GBuffer
    receivers: Receivers
    room: Room | None


@dataclass(frozen=True)
class Round:
    result: Texture | None  # the latest, if there is one yet
    rays: int  # of the pixels that have had most in it
    progress: float
    gave_up: bool = False  # Some rays took too many turns, and count as blocked.


@dataclass(frozen=True)
class Kernel:
    """A compute shader that includes glsl/rays/sampler_lib.glsl."""

    name: str
    defines: list[str]
    inputs: Inputs
    signal: Signal
    together: int  # samples of one pixel in one dispatch: they share the turns that a thread may take
    rays: int = 1  # in a typical sample


class Sampler:
    def __init__(self, shot: Shot, kernel: Kernel, most: int) -> None:
        """`most` is a power of two."""
        self.device, self.gbuffer, self.kernel = shot.scene.device, shot.gbuffer, kernel
        self.counts, pool, size = [1 << each for each in range(most.bit_length())], self.device.pool, shot.gbuffer.size
        self.gave_up = pool.upload(np.zeros((1, 1)), "R32F")
        self.sums = Sums(pool.take(size, "RGBA32F"), pool.take(size, "RGBA16F"))
        self.grid = math.ceil(size[0] / SAMPLE_BLOCK), math.ceil(size[1] / SAMPLE_BLOCK)
        points = self.device.share(("points", most), lambda: pool.upload(sequence.points(most), "RG32F"))
        self._inputs = kernel.inputs | {"points": points, "gave_up": self.gave_up, **vars(self.sums)}
        self._inputs |= {"pixel_size": shot.gbuffer.pixel_size, **shot.gbuffer.inputs}

    def cast(self, count: int, is_wanted: Array | None = None) -> Iterator[float]:
        """Brings these blocks from half of `count` rays to all of them. After each dispatch, the share that is done."""
        is_wanted, kernel = np.ones(self.grid[::-1], bool) if is_wanted is None else is_wanted, self.kernel
        blocks, start = np.argwhere(is_wanted)[:, ::-1], count // 2
        yield from (0.0 for _ in self.device.before_compiling(kernel.name, defines=kernel.defines))
        # Shuffled, each dispatch and each of a CPU's cores get as much of the costly parts.
        table = self.device.pool.table(np.random.default_rng(0).permutation(blocks), "RG32F")
        for first in range(start, count, kernel.together):
            samples, done = min(kernel.together, count - first), 0
            rays = samples * kernel.rays * SAMPLE_BLOCK**2
            while done < len(blocks):
                some = min(math.ceil(STEP_RAYS * self.device.effort / rays), len(blocks) - done, MOST_GROUPS)
                ranges = (first, first + samples, start, count)
                inputs = self._inputs | {"blocks": table, "first_block": done, "rays": ranges}
                self.device.compute(kernel.name, (some * SAMPLE_BLOCK**2, 1, 1), kernel.defines, **inputs)
                self.device.counts["rays"] += some * rays
                self.device.spent += some * rays / STEP_RAYS
                done += some
                yield (first - start + samples * done / len(blocks)) / (count - start)

    def denoised(self, count: int, result: Texture | None = None) -> tuple[Texture, Texture]:
        """The result, and what the filter found."""
        result = result or self.device.pool.take(self.gbuffer.size, "RGBA16F")
        return result, denoise(self.device, self.gbuffer, self.sums, count, self.kernel.signal, result)

    def settle(
        self, first_samples: float, tolerance: float, judge: Callable[[Inputs], Texture], is_eager: bool = False
    ) -> Iterator[Round]:
        """Short steps. Every pixel gets the `first_samples`. `judge` draws each block's error, and whether rays gave up.
        If it `is_eager`, they are shown from the second on."""
        is_unconverged, last = np.ones(self.grid[::-1], bool), Round(None, 0, 0)
        for index, count in enumerate(self.counts):
            for done in self.cast(count, is_unconverged):
                if done < 1:
                    yield Round(last.result, last.rays, (index + done) / len(self.counts))
            if count < min(first_samples, self.counts[-1]):
                if is_eager and count > 1:
                    yield (last := Round(self.denoised(count, last.result)[0], count, (index + 1) / len(self.counts)))
            else:
                result, weighed = self.denoised(count, last.result)
                found = judge({"weighed": weighed, "gave_up": self.gave_up}).read()
                del weighed
                is_unconverged &= _widened(found[..., 0] > tolerance)
                progress = (index + 1) / len(self.counts) if is_unconverged.any() else 1
                yield (last := Round(result, count, progress, bool(found[0, 0, 1])))
                if progress == 1:
                    return


def _widened(marks: Array) -> Array:
    """With the blocks beside them, which may hold the faint end of what made them unconverged."""
    padded = np.pad(marks, 1)
    return marks | padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
