"""Wraps shaders as Blender does for Metal, each as a C++ class, and has clang look at them."""

import itertools
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

from softshadow_addon.gfx import source

from .header import header
from .variants import Variant

_BUILT_IN = {
    "vert": "float4 gl_Position; int gl_VertexID; int gl_InstanceID;",
    "frag": "float4 gl_FragCoord; bool gl_FrontFacing;",
    "comp": "uint3 gl_GlobalInvocationID; uint3 gl_LocalInvocationID; uint3 gl_WorkGroupID;",
}
_CLANG = "clang++ -x c++ -std=c++17 -fsyntax-only -fdeclspec -Xclang -cl-single-precision-constant -ferror-limit=0"
_WARNINGS = "-Wno-everything -Werror=return-type -Werror=c++11-narrowing -Werror=macro-redefined"


def faults(release: str, shaders: Sequence[Variant]) -> list[str]:
    """One line for each that Metal would reject in this release, with the first variant that has it."""
    text = header(release).read_text("utf-8")
    text = re.sub(r"\[\[function_constant\(\d+\)\]\]", "= {}", text)
    is_old = "_mtl_combined_image_sampler" in text
    unit = [_swizzles(), Path(__file__).with_name("stdlib.h").read_text("utf-8"), '#line 1 "header"', text]
    unit += [_wrapped(index, each, is_old) for index, each in enumerate(shaders)]
    command = [*_CLANG.split(), *_WARNINGS.split(), "-"]
    done = subprocess.run(command, input="\n".join(unit), capture_output=True, text=True, check=False)
    found: dict[tuple[str, str], str] = {}
    for report in re.split(r"\n(?=\S+: (?:fatal )?error: )", "\n" + done.stderr)[1:]:
        message = report.splitlines()[0].partition("error: ")[2]
        if place := re.search(r"^shader(\d+):(\d+):", report, re.MULTILINE):
            name, defines, stage = shaders[int(place[1])]
            line = "\n".join(stage.code).splitlines()[int(place[2]) - 1].strip()
            found.setdefault((name, line), f"{' '.join([name, *sorted(defines)])}: {message}\n    {line}")
        else:
            found["", message] = report
    return list(found.values()) or [done.stderr] * bool(done.returncode)


def _swizzles() -> str:
    def names(size: int) -> str:
        words = (
            each for axes in ("xyzw", "rgba") for n in range(1, 5) for each in itertools.product(axes[:size], repeat=n)
        )
        return " ".join(f"_SWIZZLE({len(word)}, {''.join(word)})" for word in words)

    return "\n".join(f"#define _SWIZZLES{size} {names(size)}" for size in (2, 3, 4))


def _wrapped(index: int, shader: Variant, is_old: bool) -> str:
    name, _, stage = shader
    code = "\n".join(stage.code)
    code = re.sub(r"\b(?:in)?out (\w+) (\w+)", r"thread \1 &\2", code)
    code = re.sub(r"\bmat(\d)(?:x\1)?\(", r"MAT\1x\1(" if is_old else r"__mat\1x\1(", code)
    code = code.replace("mat3x4(", "MAT3x4(") if is_old else code
    # The oldest releases cannot declare a depth write, and only that declares the variable.
    members = [_BUILT_IN[name[-4:]], *["float gl_FragDepth;"] * (not is_old), *stage.structs.values()]
    members += [_member(each, is_old) for each in stage.declarations]
    forgotten = [f"#undef {macro}" for macro in re.findall(r"#\s*define (\w+)", code)]
    start = [f'#line 1 "{name}, declarations"', f"struct Shader{index} {{", *members, f'#line 1 "shader{index}"']
    return "\n".join([*start, code, "};", *forgotten])


def _member(each: source.Declaration, is_old: bool) -> str:
    if resource := re.fullmatch(r"(u?)(sampler|image)(2D|3D)(Array)?", each.type):
        shape = resource[3] + (resource[4] or "")
        kind = (
            f"_mtl_combined_image_sampler_{shape.lower().replace('array', '_array')}" if is_old else f"_sampler{shape}"
        )
        access = "read_write" if resource[2] == "image" else "sample"
        return f"{kind}<{'uint' if resource[1] else 'float'}, access::{access}> {each.name};"
    return f"{'constant ' * (each.storage == 'uniform')}{each.type} {each.name}{each.array or ''};"
