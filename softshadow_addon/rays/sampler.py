"""Rounds of rays. Each doubles the rays of the blocks of pixels that are still unconverged."""

import math
from collections.abc import Iterator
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

FADE = 0.25  # This share of the draft gives way to the rays in each step.
MOST_GROUPS = 65535  # Every GPU allows this many work groups in one dispatch.
# A standard step has this many, which takes a slow laptop's GPU a thirtieth of its watchdog's time.
STEP_RAYS = 1 << 18


@dataclass(frozen=True, eq=False)
class Shot:
    """What rays start from and go through."""

    scene: GpuScene
    bvh: Bvh
    gbuffer: GBuffer
    receivers: Receivers
    room: Room | None


@dataclass(frozen=True)
class Estimate:
    """One step on the way to a final image."""

    image: Texture | None  # It is None while there is nothing new to show.
    progress: float
    blend: float = 1.0  # The image gets this weight, and the draft the rest.
    gave_up: bool = False  # Some rays took too many steps, and count as blocked.


@dataclass(frozen=True)
class Kernel:
    """A compute shader that includes glsl/rays/sampler_lib.glsl."""

    name: str
    defines: list[str]
    inputs: Inputs
    signal: Signal
    together: int  # samples of one pixel in one dispatch: they share the turns that a thread may take
    rays: int = 1  # A typical sample casts this many.


class Sampler:
    def __init__(self, shot: Shot, kernel: Kernel, most: int) -> None:
        """`most` is a power of two."""
        self.device, self.gbuffer, self.kernel = shot.scene.device, shot.gbuffer, kernel
        self.counts, pool, size = [1 << each for each in range(most.bit_length())], self.device.pool, shot.gbuffer.size
        self.gave_up = pool.upload(np.zeros((1, 1)), "R32F")
        self.sums = Sums(pool.take(size, "RGBA32F"), pool.take(size, "RGBA16F"))
        self.grid = math.ceil(size[0] / SAMPLE_BLOCK), math.ceil(size[1] / SAMPLE_BLOCK)
        self._is_occupied = np.ones(self.grid[::-1], bool)
        points = sequence.points_texture(self.device, most)
        self._inputs = kernel.inputs | {"points": points, "gave_up": self.gave_up, **vars(self.sums)}
        self._inputs |= {"pixel_size": shot.gbuffer.pixel_size, **shot.gbuffer.inputs}

    def keep_to(self, is_occupied: Array) -> bool:
        """Leaves all other blocks without rays. Returns False if there are none to cast."""
        self._is_occupied = is_occupied
        self.device.clear(self.sums.mean, self.sums.earlier)
        return bool(is_occupied.any())

    def cast(self, count: int, is_wanted: Array | None = None) -> Iterator[float]:
        """Brings these blocks from half of `count` rays to all of them. After each dispatch, the share that is done."""
        is_wanted, kernel = self._is_occupied if is_wanted is None else is_wanted, self.kernel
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
        self, first_samples: float, tolerance: float, rest: Inputs, is_eager: bool = False
    ) -> Iterator[Estimate]:
        """Casts rays in short steps until every block's error is below `tolerance`, and fades the result in.

        Every pixel gets the `first_samples`, which are shown from the second on if it `is_eager`. `rest` holds the
        inputs of glsl/rays/error_frag.glsl that tell of the other light in the picture.
        """
        is_unconverged, image, blend = self._is_occupied.copy(), None, 0.0

        def faded(progress: float, is_new: bool, gave_up: bool = False) -> Estimate:
            nonlocal blend
            if image is None or (blend == 1 and not is_new):
                return Estimate(None, progress)
            blend = 1 if progress == 1 else min(blend + FADE, 1)
            return Estimate(image, progress, blend, gave_up)

        for index, count in enumerate(self.counts):
            for done in self.cast(count, is_unconverged):
                if done < 1:
                    yield faded((index + done) / len(self.counts), False)
            if count < min(first_samples, self.counts[-1]):
                if is_eager and count > 1:
                    image = self.denoised(count, image)[0]
                    yield faded((index + 1) / len(self.counts), True)
                continue
            image, weighed = self.denoised(count, image)
            errors = self._errors(weighed, rest)
            del weighed
            is_unconverged &= _widened(errors[..., 0] > tolerance)
            progress = (index + 1) / len(self.counts) if is_unconverged.any() else 1
            yield faded(progress, True, bool(errors[0, 0, 1]))
            if progress == 1:
                return

    def _errors(self, weighed: Texture, rest: Inputs) -> Array:
        defines = ["DIRECT"] * ("direct" in rest) + ["SPECULAR"] * ("bsdf" in rest)
        inputs: Inputs = rest | {
            "weighed": weighed,
            "gave_up": self.gave_up,
            "typical": self.kernel.signal.typical or 0.0,
        }
        return self.device.run("rays/error_frag", self.grid, defines=defines, **inputs).read()


def _widened(marks: Array) -> Array:
    """Adds the blocks beside the marked ones, which may hold the faint end of what made those unconverged."""
    padded = np.pad(marks, 1)
    return marks | padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
