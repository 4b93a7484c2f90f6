"""Keeps a shader's plain uniforms within the bytes that every GPU has for push constants."""

from collections.abc import Iterable, Sequence

from .source import Declaration

MOST_BYTES = 128
_BYTES = {"mat4": 64, "vec4": 16, "ivec4": 16, "vec3": 12, "ivec3": 12, "vec2": 8, "ivec2": 8, "float": 4, "int": 4}
SPILLED = "u_spilled"  # The uniform block of `vec4`s that holds those which do not fit.


def split(uniforms: Iterable[Declaration]) -> tuple[list[Declaration], list[Declaration]]:
    """Returns the push constants, in the order that packs them best, and the uniforms that must go into a block."""
    pushed = sorted((each for each in uniforms if each.type in _BYTES and not each.layout), key=_size, reverse=True)
    spilled = []
    while size_of(pushed) > MOST_BYTES:
        spilled.append(next(each for each in pushed if each.type in ("mat4", "vec4")))
        pushed.remove(spilled[-1])
    return pushed, spilled


def size_of(pushed: Sequence[Declaration]) -> int:
    """A bound on their bytes, as Blender counts them: it pads to 16 bytes wherever the size changes."""
    total = 0
    for before, each in zip([None, *pushed], pushed, strict=False):
        is_new = before is None or _size(before) != _size(each) or _size(each) == 12
        total += (-total % 16) * is_new + _size(each)
    return total + max(-total % 16, total % 16)


def spill(spilled: Sequence[Declaration]) -> tuple[dict[str, int], str]:
    """Returns each uniform's first row in the block, and the macros that let a shader keep its names."""
    rows, macros, row = {}, "", 0
    for each in spilled:
        columns = ", ".join(f"{SPILLED}[{row + index}]" for index in range(_size(each) // 16))
        rows[each.name] = row
        macros += f"#define {each.name} {f'mat4({columns})' if each.type == 'mat4' else columns}\n"
        row += _size(each) // 16
    return rows, macros


def _size(each: Declaration) -> int:
    return _BYTES[each.type]
