"""Loads GLSL files, and lifts their declarations out for `GPUShaderCreateInfo`.

Vulkan and Metal take no raw `in`, `out` or `uniform` lines. The files still use them, one per line at the left
margin, so that a shader's interface stands in one place. `#include "folder/file.glsl"` includes a file once.
`#ifdef` and `#ifndef` are resolved here, so they may enclose declarations. A `#define` without a value switches on
what follows it in its file, with all that is included there.
The names in constants.py stand for their values. A function's braces stand at the left margin.
"""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from .. import constants
from ..scene.snapshot import Flag, Kind

CONSTANTS = {
    name: f"vec{len(value)}{value}" if isinstance(value, tuple) else repr(value)
    for name, value in vars(constants).items()
    if name.isupper()
} | {
    f"{kind.__name__.upper()}_{each.name}": str(each.value)
    for kind in (Kind, Flag)
    for each in kind.__members__.values()
}
_PACKAGE = Path(__file__).resolve().parent.parent
# The wheel holds glsl/ inside the package; the extension and the checkout hold it beside.
ROOT = next(folder for folder in (_PACKAGE / "glsl", _PACKAGE.parent / "glsl") if folder.is_dir())

_DECLARATION = re.compile(
    r"(?:layout\((?P<layout>\w+)\) )?(?P<storage>uniform|in|out|flat in|flat out) (?P<type>\w+) (?P<name>\w+)"
    r"(?P<array>\[\d+\])?;"
)
FUNCTION = re.compile(r"^\w+ (\w+)\([^{;]*\)\n\{\n.*?^\}$", re.DOTALL | re.MULTILINE)
_STORE = re.compile(r"imageStore\((\w+),[^;]*;")
_LOCAL_SIZE = re.compile(r"layout\(local_size_x = (\d+), local_size_y = (\d+)\) in;")


class Generated(str):
    """Among the defines, the code that `#include "generated"` stands for."""


class GeneratedProgram(str):
    """Among the defines, the code that `#include "generated program"` stands for."""


_GENERATED = {"generated": Generated, "generated program": GeneratedProgram}


@dataclass(frozen=True)
class Declaration:
    layout: str | None
    storage: str
    type: str
    name: str
    array: str | None


@dataclass
class Stage:
    code: list[str] = field(default_factory=list)
    structs: dict[str, str] = field(default_factory=dict)  # Each `*_struct.glsl` holds uniform blocks' types.
    declarations: list[Declaration] = field(default_factory=list)
    local_size: tuple[int, int] = (1, 1)


def load(name: str, defines: frozenset[str]) -> Stage:
    stage = Stage()
    _append(stage, f"{name}.glsl", defines, set())
    stage.code = [_fenced(_reachable("\n".join(stage.code)))]
    # Metal and Mesa run a discarded fragment to its end.
    stage.code[0] = stage.code[0].replace("discard;", "discard; return;")
    return stage


def _reachable(code: str) -> str:
    """Drops the functions that `main` never reaches. Vulkan crashes on a resource that is declared and not bound,
    so a library's uniforms may only be declared where they are used."""
    functions = {found[1]: found[0] for found in FUNCTION.finditer(code)}
    used, pending = set[str](), ["main"] if "main" in functions else list(functions)
    while pending:
        used.add(name := pending.pop())
        pending.extend((functions.keys() & set(re.findall(r"\w+", functions[name]))) - used)
    return FUNCTION.sub(lambda found: found[0] if found[1] in used else "", code)


def _fenced(code: str) -> str:
    """On Metal a thread sees its own write to an image only after a fence. Elsewhere Blender defines it away."""
    loaded = set(re.findall(r"imageLoad\((\w+)", code))
    return _STORE.sub(lambda found: found[0] + f" imageFence({found[1]});" * (found[1] in loaded), code)


@cache
def _text(path: Path) -> str:
    """The file with the shared constants' values, and without comments, over which Blender's preprocessor trips."""
    code = re.sub(r"/\*.*?\*/", "", path.read_text("utf-8"), flags=re.DOTALL)
    return re.sub(r"\b[A-Z][A-Z_]+\b", lambda found: CONSTANTS.get(found[0], found[0]), code)


def _append(stage: Stage, name: str, defines: frozenset[str], included: set[str]) -> None:
    if name in included:
        return
    included.add(name)
    text = (
        next((each for each in defines if isinstance(each, _GENERATED[name])), "")
        if name in _GENERATED
        else _text(ROOT / name)
    )
    if name.endswith("_struct.glsl"):
        stage.structs[name] = text
        return
    active: list[bool] = []
    for line in text.splitlines():
        word, _, rest = line.strip().partition(" ")
        if word in ("#ifdef", "#ifndef"):
            active.append((rest in defines) == (word == "#ifdef"))
        elif word == "#else":
            active[-1] = not active[-1]
        elif word == "#endif":
            active.pop()
        elif not all(active):
            continue
        elif word == "#define" and rest.isidentifier():
            defines |= {rest}
        elif word == "#include":
            _append(stage, rest.strip('"'), defines, included)
        elif size := _LOCAL_SIZE.match(line):
            stage.local_size = int(size[1]), int(size[2])
        elif declaration := _DECLARATION.match(line):
            stage.declarations.append(Declaration(**declaration.groupdict()))
        else:
            stage.code.append(line)
