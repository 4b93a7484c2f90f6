"""Names what changes Cycles' picture and is not matched. known.json lists every setting that was looked at."""

from collections.abc import Iterator, Sequence
from typing import Any

import bpy
import numpy as np

from ..constants import MAX_HIT_LAMPS, MAX_MEDIA
from . import known
from .objects import terminator_offsets
from .snapshot import Geometry, Kind, Light, Material, Note, Occlusion

FEW_LAYERS = 4  # Two transparent solids take this many bounces.
COARSE_OFFSET = 0.25  # A larger Geometry Offset shows that only the mean of Cycles' smooth surface is known.


def of_scene(scene: bpy.types.Scene, layer: bpy.types.ViewLayer, with_materials: bool) -> Iterator[Note]:
    if (cycles := getattr(scene, "cycles", None)) is None:
        return
    for text in known.unknown_settings("cycles", scene):
        yield Note(scene.name, f"{text} left out")
    for text in known.unknown_settings("view layer", layer):
        yield Note(layer.name, f"{text} left out")
    yield from _of_picture(scene, cycles) if with_materials else ()
    if cycles.sample_clamp_direct and not with_materials:
        yield Note(scene.name, "Clamp Direct left out, which dims the brightest light in Cycles")
    if cycles.use_fast_gi and cycles.fast_gi_method == "ADD":
        yield Note(scene.name, "Fast GI's added ambient occlusion left out")
    is_reduced = cycles.texture_limit_render != "OFF" or getattr(cycles, "texture_resolution_render", 1) < 1
    if scene.render.use_simplify and is_reduced:
        yield Note(scene.name, "Simplify's limit on textures left out")
    if scene.world and not getattr(scene.world.cycles, "use_shadows", True):
        yield Note(scene.world.name, "its shadows are off in Cycles, which is left out")
    if scene.world and not layer.use_sky:
        yield Note(layer.name, "Environment is off in its Filter, which is left out")
    if not layer.use_solid:
        yield Note(layer.name, "Surfaces is off in its Filter, which is left out")
    if scene.camera and scene.camera.type == "CAMERA" and scene.camera.data.dof.use_dof and not with_materials:
        yield Note(scene.camera.name, "depth of field left out")
    if scene.render.use_motion_blur:
        yield Note(scene.name, "motion blur left out")


def _of_picture(scene: bpy.types.Scene, cycles: Any) -> Iterator[Note]:
    """Yields the notes that concern only a picture with materials."""
    if cycles.use_fast_gi and cycles.fast_gi_method == "REPLACE":
        yield Note(scene.name, "Fast GI left out: bounce light is traced in full")
    if scene.render.film_transparent and cycles.film_transparent_glass:
        yield Note(scene.name, "Transparent Glass left out: glass shows the world, and is opaque")
    if cycles.pixel_filter_type == "BOX" or not 1 <= cycles.filter_width <= 2:
        yield Note(scene.name, "its pixel filter left out: edges are as soft as with Cycles' default")


def of_materials(geometry: Geometry, layer: bpy.types.ViewLayer) -> tuple[bool, list[Note]]:
    """Tells if any material shows sharp images, and returns what mirrors, glass and transparent surfaces lack."""
    materials, notes = geometry.materials, []
    if geometry.most_layers < FEW_LAYERS and any(each.bsdf and each.to_rays for each in materials):
        notes.append(Note("Transparent bounces", "so few may end the camera's rays in black, which is left out"))
    has_thin_glass = any(each.bsdf and each.to_shadow and "THIN_GLASS" in each.bsdf.features for each in materials)
    if has_thin_glass and geometry.bounces and not geometry.bounces.refractive_caustics:
        notes.append(Note("Refractive Caustics", "without them thin glass stops bounce light, which is left out"))
    is_sharp = any(each.bsdf and each.bsdf.is_sharp for each in materials)
    if is_sharp and (occluded := {id(each) for each in materials if each.bsdf and each.bsdf.occlusion != Occlusion()}):
        models = [index for index, model in enumerate(geometry.models) if occluded.intersection(map(id, model.used))]
        owners = set(geometry.owner[np.isin(geometry.model, models)].tolist())
        names = (obj.name for obj in layer.objects if obj and obj.original.session_uid in owners)
        notes += [Note(name, "Ambient Occlusion and Bevel left out where it is mirrored") for name in names]
    return is_sharp, notes


def of_fog(geometry: Geometry, scene: bpy.types.Scene, names: dict[int, str]) -> Iterator[Note]:
    """The `names` are the owners', by their session_uids."""
    if not geometry.volumes:
        return
    if getattr(getattr(scene, "cycles", None), "volume_bounces", 0):
        yield Note(scene.name, "Volume bounces left out: light is scattered by fog only once")
    for row, _ in geometry.filled[MAX_MEDIA - bool(geometry.haze) :]:
        yield Note(names[geometry.owner[row]], f"volume left out, as only the largest {MAX_MEDIA} are drawn")


def of_mirrored_lamps(lights: Sequence[Light]) -> Iterator[Note]:
    if sum(x.is_hit and x.kind not in (Kind.MESH, Kind.WORLD) and max(x.half_size) > 0 for x in lights) > MAX_HIT_LAMPS:
        yield Note("Lamps", f"only the brightest {MAX_HIT_LAMPS} show in perfect mirrors and through clear glass")


def of_object(obj: bpy.types.Object, scene: bpy.types.Scene) -> Iterator[str]:
    own, settings = getattr(obj, "cycles", None), getattr(scene, "cycles", None)
    yield from (f"{each} left out" for each in known.unknown_settings("object", obj))
    if terminator_offsets(obj)[0] > COARSE_OFFSET and obj.type == "MESH" and obj.data.normals_domain != "FACE":
        yield "its large Geometry Offset is only approximated"
    if own is None or settings is None:
        return
    last = obj.original.modifiers[-1] if obj.original.modifiers else None
    if last and last.type == "SUBSURF" and _is_adaptive(last, own, settings):
        yield "adaptive subdivision left out: the modifier's levels stand in"
    culls = (own.use_camera_cull and settings.use_camera_cull) or (own.use_distance_cull and settings.use_distance_cull)
    if culls and scene.render.use_simplify:
        yield "Simplify's culling left out, so it casts shadows that Cycles may drop"
    if own.is_caustics_caster:
        yield "shadow caustics left out"


def of_compositing(obj: bpy.types.Object, materials: Sequence[Material]) -> Iterator[str]:
    """Only materials that were read whole have a BSDF, and only their picture differs."""
    if obj.is_shadow_catcher and any(each.bsdf for each in materials):
        yield "it catches shadows alone: reflections and bounce light on it left out"
    if obj.is_holdout and any(each.bsdf and each.to_rays for each in materials):
        yield "the transparency of its holdout left out"


def _is_adaptive(modifier: Any, own: Any, settings: Any) -> bool:
    """Blender 5 moved the switch to the modifier, and it is no longer experimental."""
    if hasattr(modifier, "use_adaptive_subdivision"):
        return bool(modifier.use_adaptive_subdivision)
    return bool(own.use_adaptive_subdivision and settings.feature_set == "EXPERIMENTAL")


def of_split_visibility(obj: bpy.types.Object) -> str:
    """Cycles finds a sky or an emissive mesh with both kinds of ray, and weighs the two."""
    if obj.visible_shadow == obj.visible_diffuse:
        return ""
    off, on, result = ("Shadow", "Diffuse", "a part") if obj.visible_diffuse else ("Diffuse", "Shadow", "only a part")
    return f"with {off} visibility off and {on} on, Cycles casts {result} of its shadow from the sky and shining meshes"
