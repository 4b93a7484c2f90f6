"""Which passes the render engine writes, under Cycles' names, and which it must name as left out."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import bpy

from ...render.data_passes import DataOptions
from ...scene import mixing
from ...scene.snapshot import Note, Snapshot

NAME_BYTES = 63  # Blender cuts the name of a pass or a light group here.


@dataclass(frozen=True)
class Pass:
    name: str
    channels: str = "RGB"
    kind: str = "COLOR"


def _named(short: str, long: str) -> str:
    """Blender 5 spells the names out."""
    return long if bpy.app.version >= (5,) else short


COMBINED, SHADOW = Pass("Combined", "RGBA"), Pass("Shadow")
DIRECT, BOUNCE = Pass(_named("DiffDir", "Diffuse Direct")), Pass(_named("DiffInd", "Diffuse Indirect"))
# By the view layer's switch: the field of `DataPasses`, and the pass.
DATA = {
    "use_pass_z": ("depth", Pass("Depth", "Z", "VALUE")),
    "use_pass_mist": ("mist", Pass("Mist", "Z", "VALUE")),
    "use_pass_normal": ("normal", Pass("Normal", "XYZ", "VECTOR")),
    "use_pass_diffuse_color": ("diffuse_color", Pass(_named("DiffCol", "Diffuse Color"))),
    "use_pass_object_index": ("object_index", Pass(_named("IndexOB", "Object Index"), "X", "VALUE")),
    "use_pass_material_index": ("material_index", Pass(_named("IndexMA", "Material Index"), "X", "VALUE")),
}
_DIFFUSE = ("use_pass_diffuse_direct", "use_pass_diffuse_indirect")
# These are no passes of their own, or the compositor gets them from elsewhere.
_NOT_NAMED = ("use_pass_combined", "use_pass_shadow", "use_pass_cryptomatte_accurate", "use_pass_grease_pencil")
_MIST_EXPONENTS = {"QUADRATIC": 2.0, "LINEAR": 1.0, "INVERSE_QUADRATIC": 0.5}


def fitted_name(name: str) -> str:
    return name.encode()[:NAME_BYTES].decode(errors="ignore")


def light_passes(has_materials: bool) -> list[Pass]:
    return [COMBINED, *[DIRECT, BOUNCE] * has_materials, SHADOW]


def group_passes(layer: bpy.types.ViewLayer, has_materials: bool) -> dict[str, Pass]:
    """Returns the passes by their light group. Long names are cut, and of any that are then alike the first counts."""
    groups: dict[Pass, str] = {}
    for group in layer.lightgroups if has_materials else ():
        groups.setdefault(Pass(fitted_name(f"Combined_{group.name}")), group.name)
    return {group: each for each, group in groups.items()}


def by_light_group(snapshot: Snapshot, groups: Collection[str]) -> list[Snapshot]:
    """Returns a snapshot in which each group shines alone, and then one for whatever is in none, if anything is."""
    channels = mixing.channels_of(snapshot)
    parts = [{each for each in channels if each.group == name} for name in groups]
    parts += filter(None, [channels.difference(*parts)])
    return [mixing.mixed(snapshot, dict.fromkeys(channels - part, mixing.BLACK)) for part in parts]


def data_passes(layer: bpy.types.ViewLayer) -> dict[str, Pass]:
    """Returns the passes that are switched on, by their field of `DataPasses`."""
    return {field: each for switch, (field, each) in DATA.items() if getattr(layer, switch)}


def data_options(scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> DataOptions:
    mist = scene.world and scene.world.mist_settings
    shape = (mist.start, mist.depth, _MIST_EXPONENTS[mist.falloff]) if mist else (0.0, 100.0, 1.0)
    return DataOptions(shape, layer.pass_alpha_threshold)


def left_out(layer: bpy.types.ViewLayer, has_materials: bool) -> list[Note]:
    """Returns a note for each pass that is switched on and not written."""
    written = {*DATA, *_NOT_NAMED, *_DIFFUSE * has_materials}
    names = [
        each.name.removeprefix("Store ").removesuffix(" Passes")
        for owner in filter(None, (layer, getattr(layer, "cycles", None)))
        for each in owner.bl_rna.properties
        if _is_switch(each) and each.identifier not in written and getattr(owner, each.identifier)
    ]
    groups = group_passes(layer, has_materials)
    names += [each.name for each in layer.aovs] + [each.name for each in layer.lightgroups if each.name not in groups]
    return [Note(layer.name, f"the pass {name} left out") for name in names]


def _is_switch(setting: Any) -> bool:
    return setting.type == "BOOLEAN" and setting.identifier.startswith(("use_pass_", "pass_", "denoising_store_"))
