"""A compiled shader, with its inputs set by name."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import bpy
import gpu
import numpy as np

from ..errors import ShaderRejected
from ..scene.snapshot import Array
from . import push_constants, source
from .textures import Texture

Inputs = dict[str, Any]  # a shader's uniforms, by name
Setter = Callable[[Any], object]

COUNT_READS = "COUNT_READS"  # a define that makes a shader add its texture reads to `u_reads`
MOST_SAMPLERS = 16  # Metal and many OpenGL drivers give a shader no more.
_BLOCK = gpu.types.GPUUniformBuf
_SAMPLERS = {"sampler": "FLOAT", "usampler": "UINT", "image": "FLOAT", "uimage": "UINT"}
_RESOURCE = re.compile(r"(u?sampler|u?image)(2D|3D)(Array)?")
_READ = re.compile(r"\b(texelFetch|textureLod|textureGather|imageLoad)\(")


class Program:
    def __init__(self, names: tuple[str, ...], defines: frozenset[str]) -> None:
        """`names` are a vertex and a fragment file, or one compute file, without `.glsl`."""
        stages = [source.load(name, defines) for name in names]
        if COUNT_READS in defines:
            _count_reads(stages[-1])
        info = gpu.types.GPUShaderCreateInfo()
        info.typedef_source("\n".join({k: v for stage in stages for k, v in stage.structs.items()}.values()) + "\n")
        uniforms = {each.name: each for stage in stages for each in stage.declarations if each.storage == "uniform"}
        slots: Counter[str] = Counter()
        code = ["\n".join(stage.code) + "\n" for stage in stages]
        used = set(re.findall(r"\bu_\w+", "".join(code)))
        pushed, spilled = push_constants.split(each for name, each in uniforms.items() if name in used)
        rows, macros = push_constants.spill(spilled)
        self._spilled = np.zeros((4 * len(spilled), 4), np.float32)
        resources = [each for name, each in uniforms.items() if name in used and each not in (*pushed, *spilled)]
        for each in (*resources, *pushed):
            _declare(info, each, slots)
        if spilled:
            info.uniform_buf(slots["block"], "vec4", f"{push_constants.SPILLED}[{len(self._spilled)}]")
        assert slots["sampler"] <= MOST_SAMPLERS, f"{names[-1]} binds {slots['sampler']} samplers"
        code = [_spare_uniform() + macros + each for each in code]
        if len(stages) == 1:
            info.local_group_size(*stages[0].local_size, 1)
            info.compute_source(code[0])
        else:
            _declare_stages(info, *stages)
            info.vertex_source(code[0])
            info.fragment_source(code[1])
        self.local_size = stages[0].local_size
        try:
            self.shader = gpu.shader.create_from_info(info)
        except Exception as error:
            raise ShaderRejected(f"The graphics driver rejects the shader {names[-1]}: see the console") from error
        self._blocks: Inputs = {}  # Binding one does not keep it alive until the draw.
        self._setters: dict[str, Setter | None] = {name[2:]: None for name in uniforms}
        self._setters |= {name[2:]: partial(_set_spilled, self._spilled[row:]) for name, row in rows.items()}
        self._setters |= {each.name[2:]: _setter(self.shader, each, self._blocks) for each in (*resources, *pushed)}
        self._needed = frozenset(name for name, setter in self._setters.items() if setter)
        self._name, self._unset = names[-1], frozenset[str]()

    def bind(self) -> None:
        self.shader.bind()
        self._unset = self._needed

    def set(self, **inputs: Any) -> None:
        """Takes `u_name` as `name`. Textures are `Texture`s, and uniform blocks `GPUUniformBuf`s."""
        self.set_all(inputs)

    def set_all(self, inputs: Inputs) -> None:
        if self._unset:
            self._unset = self._unset.difference(inputs)
        setters = self._setters
        for name, value in inputs.items():
            if setter := setters[name]:
                try:
                    setter(value)
                except ValueError as error:
                    if "not found" not in str(error):
                        raise
                    setters[name] = None  # The compiler drops what has no effect.

    def commit(self) -> None:
        """Call before each draw or dispatch. OpenGL would forgive a missing input, and Vulkan would crash."""
        assert not self._unset, f"{self._name} lacks {sorted(self._unset)}"
        if len(self._spilled):
            self._blocks[push_constants.SPILLED] = block = _BLOCK(self._spilled.tobytes())
            with suppress(ValueError):  # The compiler drops what has no effect.
                self.shader.uniform_block(push_constants.SPILLED, block)


def _spare_uniform() -> str:
    """Blender 5.3 on OpenGL takes every sampler to be at location 0, and setting one overwrites what lives there."""
    is_affected = bpy.app.version >= (5, 3) and gpu.platform.backend_type_get() == "OPENGL"
    return "layout(location = 0) uniform int spare_uniform;\n" * is_affected


def _set_spilled(rows: Array, value: Any) -> None:
    values = np.ravel(value, "F")
    rows.flat[: len(values)] = values


def _declare(info: Any, each: source.Declaration, slots: Counter[str]) -> None:
    def slot(kind: str) -> int:
        slots[kind] += 1
        return slots[kind] - 1

    if each.layout == "std140":
        info.uniform_buf(slot("block"), each.type, each.name + (each.array or ""))
    elif resource := _RESOURCE.fullmatch(each.type):
        kind = f"{_SAMPLERS[resource[1]]}_{resource[2]}{'_ARRAY' if resource[3] else ''}"
        if each.layout:
            info.image(slot("image"), each.layout.upper(), kind, each.name, qualifiers={"READ", "WRITE"})
        else:
            info.sampler(slot("sampler"), kind, each.name)
    else:
        info.push_constant(each.type.upper(), each.name)


def _setter(shader: Any, each: source.Declaration, blocks: Inputs) -> Setter:
    name = each.name

    def set_block(block: Any) -> None:
        blocks[name] = block
        shader.uniform_block(name, block)

    def set_image(texture: Texture) -> None:
        texture.is_stored = True
        shader.image(name, texture.gpu)

    if each.layout:
        return set_block if each.layout == "std140" else set_image
    if _RESOURCE.fullmatch(each.type):
        return lambda texture: shader.uniform_sampler(name, texture.gpu)
    if each.type == "mat4":
        return lambda matrix: shader.uniform_float(name, matrix.ravel("F").tolist())
    if each.type == "int":
        return lambda value: shader.uniform_int(name, int(value))
    return partial(shader.uniform_int if each.type.startswith("i") else shader.uniform_float, name)


def _declare_stages(info: Any, vertex: source.Stage, fragment: source.Stage) -> None:
    for slot, each in enumerate(each for each in vertex.declarations if each.storage == "in"):
        info.vertex_in(slot, each.type.upper(), each.name)
    for slot, each in enumerate(each for each in fragment.declarations if each.storage == "out"):
        info.fragment_out(slot, each.type.upper(), each.name)
    if varyings := [each for each in vertex.declarations if each.storage.endswith("out")]:
        interface = gpu.types.GPUStageInterfaceInfo("varyings")
        for each in varyings:
            (interface.flat if each.storage == "flat out" else interface.smooth)(each.type.upper(), each.name)
        info.vertex_out(interface)


def _count_reads(stage: source.Stage) -> None:
    """Wraps every read of a fragment or compute shader in a counter."""
    code = _READ.sub(r"counted_\1(", "\n".join(stage.code)).replace("void main()", "void counted_main()")
    counter = source.load("lib/count_lib", frozenset())
    head, _, tail = "\n".join(counter.code).partition("SHADER")
    stage.code, stage.declarations = [head, code, tail], stage.declarations + counter.declarations
