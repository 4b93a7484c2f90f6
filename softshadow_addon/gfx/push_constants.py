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
        spilled.append(next(each for each in pushed if each.type in ("mat4", "vec4", "ivec4")))
        pushed.remove(spilled[-1])
    return pushed, spilled


def size_of(pushed: Sequence[Declaration]) -> int:
    """Returns their bytes in std140 or by Blender's own count, whichever is more. They must be sorted largest first.

    Blender pads by the remainder where std140 pads up to the next multiple, and checks after each one that is added.
    """
    packed = counted = most = last = 0
    for size in map(_size, pushed):
        alignment = 8 if size == 8 else 16
        packed += size + (-packed % alignment if size > 4 else 0)
        counted += size + (counted % alignment if last not in (0, size) else 4 * (size == 12))
        most, last = max(most, packed, counted + counted % 16), size
    return most


def spill(spilled: Sequence[Declaration]) -> tuple[dict[str, int], str]:
    """Returns each uniform's first row in the block, and the macros that let a shader keep its names."""
    rows, macros, row = {}, "", 0
    for each in spilled:
        columns = ", ".join(f"{SPILLED}[{row + index}]" for index in range(_size(each) // 16))
        rows[each.name] = row
        macros += f"#define {each.name} {each.type}({columns})\n"
        row += _size(each) // 16
    return rows, macros


def _size(each: Declaration) -> int:
    return _BYTES[each.type]
