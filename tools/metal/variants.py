"""Every variant of every shader, from the defines that its files ask about."""

import itertools
import re
from collections.abc import Iterator

from softshadow_addon.gfx import source
from softshadow_addon.scene.snapshot import Kind

# These come only in the sets that `light_defines` gives.
_LIGHTS = [{"KNOWN_KIND", kind.name, *narrow} for kind in Kind for narrow in ((), ("NARROW",))]

Variant = tuple[str, frozenset[str], source.Stage]


def variants() -> Iterator[Variant]:
    """Functions compile one by one, so a variant is left out if each of its functions was seen already, with the
    same declarations."""
    for path in sorted(source.ROOT.rglob("*.glsl")):
        if path.stem.endswith(("_vert", "_frag", "_comp")):
            name, seen = path.relative_to(source.ROOT).with_suffix("").as_posix(), set[object]()
            for defines in _define_sets(_asked(f"{name}.glsl")):
                stage = source.load(name, defines)
                code = "\n".join(stage.code)
                around = (*stage.declarations, *source.FUNCTION.sub("", code).split())
                parts = {(around, found[0]) for found in source.FUNCTION.finditer(code)}
                if not parts <= seen:
                    seen |= parts
                    yield name, defines, stage


def _asked(file: str) -> set[str]:
    text = (source.ROOT / file).read_text("utf-8")
    return set(re.findall(r"#ifn?def (\w+)", text)).union(*map(_asked, re.findall(r'#include "(.+)"', text)))


def _define_sets(asked: set[str]) -> Iterator[frozenset[str]]:
    free = sorted(asked.difference(*_LIGHTS))
    for count in range(len(free) + 1):
        yield from map(frozenset, itertools.combinations(free, count))
    if "KNOWN_KIND" in asked:
        yield from (frozenset([*light, *others]) for light in _LIGHTS for others in ([], free))
