"""The render engine's panel, and Blender's and Cycles' own for the settings that it obeys."""

import inspect
from contextlib import suppress
from typing import Any

import bpy

from ..addon import ENGINE
from ..panels.settings import draw_method_options

# Panels that are shown under Cycles alone get a copy. A parent comes before its children, and each release has some.
_COPIED = """
CYCLES_RENDER_PT_light_paths CYCLES_RENDER_PT_light_paths_max_bounces CYCLES_RENDER_PT_light_paths_clamping
CYCLES_RENDER_PT_light_paths_caustics CYCLES_RENDER_PT_film CYCLES_RENDER_PT_film_transparency
CYCLES_RENDER_PT_passes CYCLES_RENDER_PT_passes_data CYCLES_RENDER_PT_passes_light
CYCLES_RENDER_PT_passes_lightgroups CYCLES_RENDER_PT_performance CYCLES_RENDER_PT_performance_viewport
CYCLES_RENDER_PT_override VIEWLAYER_PT_override
CYCLES_OBJECT_PT_shading CYCLES_OBJECT_PT_shading_shadow_terminator OBJECT_PT_shadow_terminator
CYCLES_OBJECT_PT_light_linking CYCLES_OBJECT_PT_shadow_linking CYCLES_OBJECT_PT_lightgroup
CYCLES_OBJECT_PT_visibility CYCLES_OBJECT_PT_visibility_ray_visibility
CYCLES_LIGHT_PT_light CYCLES_LIGHT_PT_settings CYCLES_LIGHT_PT_beam_shape CYCLES_LIGHT_PT_nodes
CYCLES_WORLD_PT_surface CYCLES_WORLD_PT_mist CYCLES_WORLD_PT_ray_visibility
CYCLES_WORLD_PT_settings CYCLES_WORLD_PT_settings_light_group
CYCLES_PT_context_material CYCLES_MATERIAL_PT_surface CYCLES_MATERIAL_PT_displacement
CYCLES_MATERIAL_PT_settings CYCLES_MATERIAL_PT_settings_surface
"""
# Of the panels for any engine, these are replaced by the copies, as are their doubles in the node editor.
_REPLACED = ("DATA_PT_preview", "DATA_PT_light", "DATA_PT_spot", "OBJECT_PT_visibility")
_copies: list[Any] = []


class SOFTSHADOW_PT_engine(bpy.types.Panel):
    bl_label, bl_space_type, bl_region_type, bl_context = "Shadows", "PROPERTIES", "WINDOW", "render"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.engine == ENGINE)

    def draw(self, context: bpy.types.Context) -> None:
        layout, options = self.layout, context.scene.softshadow
        row = layout.row(align=True)  # It comes before the property split, which would split each of its buttons.
        for display in ("LIT", "MATERIALS"):
            row.prop_enum(options, "display", display)
        layout.use_property_split, layout.use_property_decorate = True, False
        for name in ("method", "quality"):
            layout.prop(options, name)
        column = layout.column()
        column.active = options.display == "MATERIALS"
        for name in ("bounce", "depth_of_field"):
            column.prop(options, name)
        draw_method_options(layout, options)


class _UnderCycles:
    """A context in which Cycles seems to be the engine."""

    engine = "CYCLES"

    def __init__(self, context: bpy.types.Context) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


def _panels() -> dict[str, Any]:
    with suppress(ImportError):
        import cycles.ui  # noqa: F401 (Its panels are defined even if it is enabled after this add-on.)
    found = bpy.types.Panel.__subclasses__()
    for each in found:
        found += each.__subclasses__()
    return {each.__name__: each for each in found}


def _standard_panels() -> list[Any]:
    panels = (each for name, each in _panels().items() if name.removeprefix("NODE_") not in _REPLACED)
    return [each for each in panels if "BLENDER_RENDER" in getattr(each, "COMPAT_ENGINES", ())]


def _copy_name(name: str) -> str:
    return f"SOFTSHADOW_PT_{name.lower().replace('_pt_', '_')}"


def _copy(panel: Any) -> Any:
    def poll(cls: Any, context: bpy.types.Context) -> bool:
        return context.engine == ENGINE and hasattr(context.scene, "cycles") and bool(panel.poll(_UnderCycles(context)))

    bases = [each for each in reversed(panel.__mro__) if each not in bpy.types.Panel.__mro__]
    members = {
        name: value
        for base in bases
        for name, value in vars(base).items()
        if (name.startswith("bl_") and name not in ("bl_rna", "bl_idname")) or inspect.isroutine(value)
    }
    if (parent := members.get("bl_parent_id", "")).startswith("CYCLES_"):
        members["bl_parent_id"] = _copy_name(parent)
    return type(_copy_name(panel.__name__), (bpy.types.Panel,), members | {"poll": classmethod(poll)})


CLASSES = (SOFTSHADOW_PT_engine,)


def register() -> None:
    for panel in _standard_panels():
        panel.COMPAT_ENGINES.add(ENGINE)
    panels = _panels()
    for name in _COPIED.split():
        if name in panels and ENGINE not in panels[name].COMPAT_ENGINES:
            _copies.append(_copy(panels[name]))
            bpy.utils.register_class(_copies[-1])


def unregister() -> None:
    while _copies:
        bpy.utils.unregister_class(_copies.pop())
    for panel in _standard_panels():
        panel.COMPAT_ENGINES.discard(ENGINE)
