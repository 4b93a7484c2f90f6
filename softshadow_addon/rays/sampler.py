"""Rounds of rays. Each doubles the rays of the blocks of pixels that are still unconverged."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import gpu
import numpy as np

from ..constants import SAMPLE_BLOCK
from ..geometry.receivers import Receivers
from ..gfx.device import Device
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
HIT_COST = 2  # Finding and shading the nearest hit costs as much as this many shadow rays.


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
    """A compute shader that includes glsl/rays/round_lib.glsl."""

    name: str
    defines: list[str]
    inputs: Inputs
    together: int  # One dispatch takes this many samples of a pixel, which share the turns that a thread may take.
    rays: int = 1  # A typical sample casts this many.


def in_bands(
    device: Device,
    targets: Sequence[Texture],
    rays: int,
    name: str,
    defines: list[str],
    inputs: Inputs,
    cost: float = 0,
) -> Iterator[None]:
    """Clears the targets, and runs a fragment shader over them in steps too short for a GPU's watchdog. A texel
    casts that many `rays`, and has the `cost` of that many shadow rays unless another is given."""
    (width, height), done, cost = targets[0].size, 0, cost or rays
    while done < height:
        rows = min(4 * math.ceil(STEP_RAYS * device.effort / (4 * cost * width)), height - done)
        with device.drawing_to(*targets, clear=not done):
            gpu.state.viewport_set(0, done, width, rows)
            device.cover(name, defines, **inputs)
        device.counts["rays"] += rays * width * rows
        device.spent += cost * width * rows / STEP_RAYS
        done += rows
        yield


class Rounds:
    def __init__(self, shot: Shot, kernel: Kernel, most: int) -> None:
        """`most` is a power of two."""
        self.device, self.gbuffer, self.kernel = shot.scene.device, shot.gbuffer, kernel
        self.counts = [1 << each for each in range(most.bit_length())]
        self.gave_up = self.device.pool.upload(np.zeros((1, 1)), "R32F")
        self.grid = math.ceil(shot.gbuffer.size[0] / SAMPLE_BLOCK), math.ceil(shot.gbuffer.size[1] / SAMPLE_BLOCK)
        self._is_unconverged = np.ones(self.grid[::-1], bool)
        self._inputs = kernel.inputs | {"points": sequence.points_texture(self.device, most), "gave_up": self.gave_up}
        self._inputs |= {"pixel_size": shot.gbuffer.pixel_size, **shot.gbuffer.inputs}

    def keep_to(self, is_noisy: Array) -> bool:
        """Stops all blocks but these and those beside them, which may hold the faint end of what makes them noisy.
        Returns False if none is left."""
        padded = np.pad(is_noisy, 1)
        self._is_unconverged &= is_noisy | padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
        return bool(self._is_unconverged.any())

    def cast(self, count: int) -> Iterator[float]:
        """Brings the blocks from half of `count` samples to all. After each dispatch, it yields the share done."""
        kernel, blocks, start = self.kernel, np.argwhere(self._is_unconverged)[:, ::-1], count // 2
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


class Sampler(Rounds):
    """Rounds of a kernel that includes glsl/rays/sampler_lib.glsl, whose result is a shadow."""

    def __init__(self, shot: Shot, kernel: Kernel, signal: Signal, most: int) -> None:
        take, size = shot.scene.device.pool.take, shot.gbuffer.size
        self.sums, self._signal = Sums(take(size, "RGBA32F"), take(size, "RGBA16F")), signal
        super().__init__(shot, replace(kernel, inputs=kernel.inputs | vars(self.sums)), most)

    def settle(self, first_samples: float, tolerance: float, is_eager: bool = False) -> Iterator[Estimate]:
        """Casts rays in short steps until every block's error is below `tolerance`, and fades the result in.

        Every pixel gets the `first_samples`, which are shown from the second on if it `is_eager`.
        """
        image, blend = None, 0.0

        def faded(progress: float, is_new: bool, gave_up: bool = False) -> Estimate:
            nonlocal blend
            if image is None or (blend == 1 and not is_new):
                return Estimate(None, progress)
            blend = 1 if progress == 1 else min(blend + FADE, 1)
            return Estimate(image, progress, blend, gave_up)

        for index, count in enumerate(self.counts):
            yield from (faded((index + done) / len(self.counts), False) for done in self.cast(count) if done < 1)
            is_tested = count >= min(first_samples, self.counts[-1])
            if is_tested or (is_eager and count > 1):
                image = image or self.device.pool.take(self.gbuffer.size, "RGBA16F")
                weighed = denoise(self.device, self.gbuffer, self.sums, count, self._signal, image)
                goes_on, gave_up = self._test(weighed, tolerance) if is_tested else (True, False)
                del weighed
                yield faded((index + 1) / len(self.counts) if goes_on else 1, True, gave_up)
                if not goes_on:
                    return

    def _test(self, weighed: Texture, tolerance: float) -> tuple[bool, bool]:
        """Tells if any block goes on, and if any ray has given up."""
        inputs: Inputs = {"weighed": weighed, "gave_up": self.gave_up, "typical": self._signal.typical}
        errors = self.device.run("rays/error_frag", self.grid, **inputs).read()
        return self.keep_to(errors[..., 0] > tolerance), bool(errors[0, 0, 1])
