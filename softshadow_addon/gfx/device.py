"""Passes and draws. One device belongs to one GPU context."""

import math
import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

import gpu
import numpy as np

from ..constants import QUADS_PER_INSTANCE
from ..errors import ShaderRejected
from ..scene.snapshot import Array
from .program import COUNT_READS, Program
from .textures import Pool, Size, Texture

ADD = "ADDITIVE_PREMULT"  # source + destination, in all four channels
DEFAULT_BUDGET = 16 << 30  # bytes, for batch
CACHE_SHARE = 0.5  # Caches may fill this share of the budget. The rest is for what a frame cannot do without.
COMPILING = 0.25  # seconds

T = TypeVar("T")
State = tuple[str, str, bool]  # It has the blend mode, the depth test, and whether depth is written.


@contextmanager
def state(blend: str = "NONE", depth_test: str = "NONE", depth_write: bool = False) -> Iterator[None]:
    """The only GPU state that the add-on changes, apart from its own framebuffers'."""
    before = _state()
    try:
        _set_state(blend, depth_test, depth_write)
        yield
    finally:
        _set_state(*before)


class _Pass:
    """Binds a framebuffer and sets the state. A frame has dozens, for which a generator would cost too much."""

    def __init__(self, target: gpu.types.GPUFrameBuffer, wanted: State, cleared: dict[str, Any]) -> None:
        self._target, self._binding, self._wanted, self._cleared = target, target.bind(), wanted, cleared

    def __enter__(self) -> None:
        self._binding.__enter__()
        self._before = _state()
        if self._before != self._wanted:
            _set_state(*self._wanted)
        if self._cleared:
            self._target.clear(**self._cleared)

    def __exit__(self, *_: object) -> None:
        if self._before != self._wanted:
            _set_state(*self._before)
        self._binding.__exit__(None, None, None)


def _state() -> State:
    return gpu.state.blend_get(), gpu.state.depth_test_get(), gpu.state.depth_mask_get()


def _set_state(blend: Any, depth_test: Any, depth_write: bool) -> None:
    gpu.state.blend_set(blend)
    gpu.state.depth_test_set(depth_test)
    gpu.state.depth_mask_set(depth_write)


def hardware() -> str:
    return f"{gpu.platform.renderer_get()}, {os.cpu_count()} CPU cores"


def vertex_buffer(**attributes: Array) -> gpu.types.GPUVertBuf:
    layout = gpu.types.GPUVertFormat()
    for name, values in attributes.items():
        layout.attr_add(id=f"a_{name}", comp_type="F32", len=math.prod(values.shape[1:]), fetch_mode="FLOAT")
    buffer = gpu.types.GPUVertBuf(layout, len(next(iter(attributes.values()))))
    for name, values in attributes.items():
        buffer.attr_fill(f"a_{name}", np.ascontiguousarray(values, np.float32))
    return buffer


def indexed_batch(vertices: gpu.types.GPUVertBuf, triangles: Array) -> gpu.types.GPUBatch:
    indices = gpu.types.GPUIndexBuf(type="TRIS", seq=np.ascontiguousarray(triangles, np.int32))
    return gpu.types.GPUBatch(type="TRIS", buf=vertices, elem=indices)


def triangle_batch(**attributes: Array) -> gpu.types.GPUBatch:
    return gpu.types.GPUBatch(type="TRIS", buf=vertex_buffer(**attributes))


def block(values: Array, rows: int = 0) -> gpu.types.GPUUniformBuf:
    """A uniform block, padded to the `rows` that the shader declares."""
    data = values.astype(np.float32).tobytes()
    return gpu.types.GPUUniformBuf(data + bytes(4 * math.prod(values.shape[1:]) * max(rows - len(values), 0)))


class CompileBudget:
    """Lets one draw of the scene in a viewport compile one new shader, and more only while there is time."""

    def __init__(self) -> None:
        self.ran_out, self._until = False, math.inf

    def allows(self, device: "Device", names: tuple[str, ...], defines: Iterable[str]) -> bool:
        if device.has_compiled(names, defines):
            return True
        self._until = min(self._until, (now := time.perf_counter()) + COMPILING)
        self.ran_out = now > self._until
        return not self.ran_out


class Device:
    def __init__(self, budget: int = DEFAULT_BUDGET, count_reads: bool = False) -> None:
        self.pool = Pool()
        self.pool.hard_limit = budget
        self.effort = 1.0  # The size that a step of refinement should have, in standard steps.
        self.spent = 0.0  # The sizes of all steps so far that went by it.
        self.will_compile = False  # The next step starts by compiling a large shader.
        self.counts: Counter[str] = Counter()  # It counts passes, draws, triangles, rays, uploads and builds.
        self.shared: WeakValueDictionary[Any, Any] = WeakValueDictionary()  # uploads, while a renderer holds them
        self._derived: WeakKeyDictionary[Any, dict[str, Any]] = WeakKeyDictionary()
        self._programs: dict[Any, Program | str] = {}  # or why it was rejected
        self._screen = triangle_batch(corner=np.array([(-1, -1), (3, -1), (-1, 3)]))
        self.white = self.pool.upload(np.ones((1, 1, 4)), "RGBA32F")
        self.black = self.pool.upload(np.zeros((1, 1, 4)), "RGBA32F")
        self._reads = self.pool.take((64, 64), "R32UI") if count_reads else None
        self.take_read_count()

    @property
    def may_cache(self) -> bool:
        return self.pool.used_bytes < CACHE_SHARE * self.pool.hard_limit

    @contextmanager
    def in_one_go(self) -> Iterator[None]:
        """A frame's work is not spread over redraws, so its steps need be no shorter than the watchdog asks."""
        effort, self.effort = self.effort, max(self.effort, 1)
        try:
            with state():  # Few passes then need to set it.
                yield
        finally:
            self.effort = effort

    def derived(self, owner: object, name: str, make: Callable[[], T]) -> T:
        """Makes a value once, and keeps it for as long as `owner` lives. It must not refer to its owner."""
        if (kept := self._derived.get(owner)) is None:
            kept = self._derived[owner] = {}
        if name not in kept:
            kept[name] = make()
        result: T = kept[name]
        return result

    def share(self, key: Any, make: Callable[[], T]) -> T:
        """Makes a value once, and keeps it for as long as anyone holds it."""
        found: T | None = self.shared.get(key)
        if found is None:
            found = self.shared[key] = make()
        return found

    def _key(self, names: tuple[str, ...], defines: Iterable[str]) -> tuple[tuple[str, ...], frozenset[str]]:
        return names, frozenset([*defines, COUNT_READS] if self._reads else defines)

    def has_compiled(self, names: tuple[str, ...], defines: Iterable[str]) -> bool:
        return self._key(names, defines) in self._programs

    def before_compiling(self, *names: str, defines: Iterable[str]) -> Iterator[None]:
        """Yields once if this shader is new, so that a viewport can say so before it compiles it in the next redraw."""
        if not self.has_compiled(names, defines):
            self.will_compile = True
            yield

    def program(self, *names: str, defines: Iterable[str] = ()) -> Program:
        """Compiled on first use, and bound."""
        if (key := self._key(names, defines)) not in self._programs:
            self.counts["shaders"] += 1
            try:
                self._programs[key] = Program(*key)
            except ShaderRejected as error:
                self._programs[key] = str(error)
        if isinstance(program := self._programs[key], str):
            raise ShaderRejected(program)
        program.bind()
        if self._reads:
            program.set(reads=self._reads)
        return program

    def drawing_to(
        self,
        *colors: Texture,
        depth: Texture | None = None,
        blend: str = "NONE",
        clear: bool | tuple[float, ...] = False,
        farthest: bool = False,
        test_only: bool = False,
    ) -> "_Pass":
        """Begins a pass. With a depth texture the nearest fragment wins, or the `farthest`. `test_only` writes no
        depth."""
        self.counts["passes"] += 1
        target = gpu.types.GPUFrameBuffer(depth_slot=depth and depth.gpu, color_slots=[each.gpu for each in colors])
        writes, cleared = depth is not None and not test_only, dict[str, Any]()
        if clear and colors:
            cleared["color"] = (0, 0, 0, 0) if clear is True else clear
        if clear and writes:
            cleared["depth"] = 0.0 if farthest else 1.0
        return _Pass(target, (blend, ("GREATER" if farthest else "LESS") if depth else "NONE", writes), cleared)

    def clear(self, *textures: Texture) -> None:
        with self.drawing_to(*textures, clear=True):
            pass

    def draw(self, program: Program, batch: gpu.types.GPUBatch, triangles: int, instances: int = 1) -> None:
        program.commit()
        self.counts["draws"] += 1
        self.counts["triangles"] += triangles * instances
        if instances == 1:
            batch.draw(program.shader)
        else:
            batch.draw_instanced(program.shader, instance_start=0, instance_count=instances)

    def draw_quads(self, program: Program, count: int) -> None:
        """Draws at least `count` quads. The vertex shader includes glsl/lib/quad_lib.glsl, and drops the rest."""
        self.draw(program, self._quads, 2 * min(count, QUADS_PER_INSTANCE), math.ceil(count / QUADS_PER_INSTANCE))

    @cached_property
    def _quads(self) -> gpu.types.GPUBatch:
        corners = np.c_[
            np.tile([(0, 0), (1, 0), (1, 1), (0, 1)], (QUADS_PER_INSTANCE, 1)), np.arange(QUADS_PER_INSTANCE).repeat(4)
        ]
        triangles = 4 * np.arange(QUADS_PER_INSTANCE)[:, None, None] + [(0, 1, 2), (0, 2, 3)]
        return indexed_batch(vertex_buffer(corner=corners), triangles.reshape(-1, 3))

    def cover(self, fragment: str, defines: Iterable[str] = (), **inputs: Any) -> None:
        """Runs a fragment shader over the viewport of whatever is being drawn to."""
        program = self.program("lib/screen_vert", fragment, defines=defines)
        program.set_all(inputs)
        self.draw(program, self._screen, 1)

    def run(
        self, fragment: str, size: Size, format: str = "RGBA32F", defines: Iterable[str] = (), **inputs: Any
    ) -> Texture:
        """A pass into a new texture."""
        result = self.pool.take(size, format)
        with self.drawing_to(result):
            self.cover(fragment, defines, **inputs)
        return result

    def add(
        self,
        fragment: str,
        total: Texture | None,
        size: Size,
        defines: Iterable[str] = (),
        format: str = "RGBA32F",
        **inputs: Any,
    ) -> Texture:
        """A pass that adds to `total`, or starts it."""
        if total is None:
            return self.run(fragment, size, format, defines, **inputs)
        with self.drawing_to(total, blend=ADD):
            self.cover(fragment, defines, **inputs)
        return total

    def compute(self, name: str, threads: Sequence[int], defines: Iterable[str] = (), **inputs: Any) -> None:
        """`threads` is (x, y, z), and is rounded up to whole groups."""
        self.counts["passes"] += 1
        program = self.program(name, defines=defines)
        program.set(**inputs)
        program.commit()
        groups = (math.ceil(n / size) for n, size in zip(threads, (*program.local_size, 1), strict=True))
        gpu.compute.dispatch(program.shader, *groups)

    def copy(self, texture: Texture) -> Texture:
        return self.run("render/scale_frag", texture.size, source=texture, factor=(1.0,) * 4)

    def finish(self) -> None:
        """Waits for all work so far. A dragged frame never calls it."""
        self.counts["waits"] += 1
        self.copy(self.white).read()
        self.counts.subtract(["passes", "draws", "triangles"])  # It is no part of a picture.

    def take_read_count(self) -> int:
        """Texture reads since the last call, if the device counts them."""
        if self._reads is None:
            return 0
        self._reads.is_stored = False  # A tally for the benchmark may miss the last few stores.
        count = int(self._reads.read().astype(np.uint64).sum())
        self._reads.gpu.clear(format="UINT", value=(0,))
        return count
