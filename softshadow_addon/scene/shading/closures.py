"""What a material's or a lamp's shaders mean for direct light."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ..images import ImageCache
from ..node_graph import Graph
from ..nodes import Source, output_of
from ..snapshot import Material, Vec3, vec3
from .bsdf import BsdfBuilder, closure_of, note_omissions, plain_bsdf
from .mixes import Shaders, alpha_of, emission_of, transparency_of
from .reading import CAMERA, EMISSION, SHADOW, Reading
from .terms import ONE, ZERO, Term, Unreadable, apply, constant, factored, graph_of
from .translator import Translator

# A node tree may have this many. Blender looks through all links for each socket, so more would take minutes.
MOST_NODES = 2000
_SHARP = ("image", "point_backfacing", "greater_than", "less_than", "round", "compare", "checker", "brick")


def _translucent(read: Reading) -> Term:
    return apply("luminance", read("Color")) if read.source.type == "BSDF_TRANSLUCENT" else ZERO


def _diffuse(read: Reading) -> Term:
    name = closure_of(read).diffuse_input
    return apply("multiply", apply("luminance", read(name)), alpha_of(read)) if name else ZERO


def _normal(shaders: Shaders, displacement: Source | None) -> Term:
    """Returns the shading normal, which is zero where it is the mesh's own."""
    translator, bends = shaders.translator, list[bool]()

    def plain(read: Reading) -> Term:
        if displacement is None:
            return read.normal()
        height = apply("dot_product", translator.output(displacement), read.normal())
        return apply("point_bump", height, ONE, ONE, read.normal())

    def of(read: Reading) -> Term:
        if "Normal" not in read.node.inputs:
            return ZERO
        normal = read("Normal", lambda: plain(read))
        bends.append(normal.operation != "point_normal")
        return normal if closure_of(read).diffuse_input else apply("multiply", normal, constant(1e-3))

    def is_fed(read: Reading) -> Term:
        return ONE if "Normal" in read.node.inputs and read.source.input("Normal").node else ZERO

    layers = translator.layers.copy()
    if displacement or shaders.sum(CAMERA, is_fed) is not ZERO:
        normal = shaders.sum(CAMERA, of)
        if any(bends):
            return normal
        translator.forget_layers(layers)
    return ZERO


class MaterialReader:
    """Keeps what it has read until it is told of a change."""

    def __init__(self) -> None:
        self.images = ImageCache()
        self.with_materials = False  # Whoever changes it must `forget`.
        self.tints: dict[int, Vec3] = {}  # The constant factors of emission, by their material's `tint_key`.
        self._known: dict[int, Material] = {}

    def forget(self, uid: int | None = None) -> None:
        """Forgets one material, or all."""
        self._known = {key: each for key, each in self._known.items() if uid not in (None, key)}

    def read(self, material: bpy.types.Material | None) -> Material:
        if material is None:
            return self._plain(Material.color)
        if (uid := material.original.session_uid) not in self._known:
            self._known[uid] = replace(self._guarded(material), pass_index=material.pass_index)
        return self._known[uid]

    def _plain(self, color: Vec3, **more: Any) -> Material:
        return Material(color, bsdf=plain_bsdf(color) if self.with_materials else None, **more)

    def _guarded(self, material: bpy.types.Material) -> Material:
        color, tree = vec3(material.diffuse_color), material.node_tree
        try:
            if tree and len(tree.nodes) > MOST_NODES:
                raise Unreadable("too many nodes")
            root = output_of(material)
            return self._plain(color) if root is None else self._read(material, root)
        except (Unreadable, RecursionError):
            return self._plain(color, omitted=(f"the material {material.name}, which has too many nodes,",))

    def _read(self, material: bpy.types.Material, root: Source) -> Material:
        color, translator = vec3(material.diffuse_color), Translator(material, self.images)
        shaders = Shaders(translator, root)
        if _has_loop(material):
            translator.omitted.add(f"a loop in the nodes of {material.name}")
        if (volume := output_of(material, "Volume")) and volume.node:
            translator.omitted.add("volume")
            if root.node is None:
                return self._plain(color, casts=False, is_seen=False, omitted=tuple(sorted(translator.omitted)))
        shaders.sum(CAMERA, lambda read: note_omissions(read, self.with_materials))
        height = each if (each := output_of(material, "Displacement")) and each.node else None
        to_shadow, to_camera = shaders.sum(SHADOW, transparency_of), shaders.sum(CAMERA, transparency_of)
        to_shadow = to_shadow if material.use_transparent_shadow else ZERO
        emission, seen_emission = shaders.sum(EMISSION, emission_of), shaders.sum(CAMERA, emission_of)
        (tint, pattern), (seen_tint, seen_pattern) = factored(emission), factored(seen_emission)
        if is_tinted := tint.any() and np.array_equal(tint, seen_tint):
            self.tints[material.original.session_uid], emission, seen_emission = vec3(tint), pattern, seen_pattern
        if (through := shaders.sum(CAMERA, _translucent)) is not ZERO:
            through = apply("divide", through, apply("add", through, shaders.sum(CAMERA, _diffuse)))
        normal = _normal(shaders, height if material.displacement_method == "BUMP" else None)
        translator.ray = EMISSION
        offset = translator.output(height) if height and material.displacement_method != "BUMP" else ZERO

        details, clearness = (normal, through, seen_emission), _unless_zero(to_camera)
        is_detailed = not all(each.equals(0) for each in details)
        is_alpha_blended, bsdf, varied = clearness is not None and not clearness.uses(*_SHARP), None, tuple[Term, ...]()
        if self.with_materials:
            builder = BsdfBuilder(shaders)
            bsdf, varied = builder.bsdf(color, emission)
            if not (glass := builder.seen_through()).equals(0):
                to_camera, is_alpha_blended = apply("add", to_camera, glass), True
        emitted = _unless_zero(emission)
        if emitted and emitted.uses("point_backfacing", "point_incoming", "point_ray_length", "point_falloff"):
            translator.omitted.add("how its emission changes with direction or distance")
        return Material(
            color,
            to_camera=graph_of(to_camera, *details, *varied)
            if is_detailed or clearness or is_alpha_blended or varied
            else None,
            to_shadow=_unless_zero(to_shadow),
            emission=emitted,
            displacement=_unless_zero(offset),
            layers=tuple(translator.layers),
            casts=not _is_clear(to_shadow),
            is_seen=not _is_clear(to_camera) or not seen_emission.equals(0),
            is_detailed=is_detailed,
            is_translucent=not through.equals(0),
            is_alpha_blended=is_alpha_blended,
            softens_bumps=getattr(getattr(material, "cycles", None), "use_bump_map_correction", True),
            omitted=tuple(sorted(translator.omitted)),
            bsdf=bsdf,
            tint_key=material.original.session_uid if is_tinted else 0,
        )


def read_lamp_nodes(data: bpy.types.Light, images: ImageCache) -> tuple[Graph | None, list[str]]:
    """Returns the graph that multiplies a lamp's light, if it has nodes, and what of them is left out."""
    translator = Translator(data, images, is_lamp=True)
    try:
        if data.node_tree and len(data.node_tree.nodes) > MOST_NODES:
            raise Unreadable("too many nodes")
        if (root := output_of(data)) is None:
            return None, []
        graph = graph_of(Shaders(translator, root).sum(EMISSION, emission_of))
    except (Unreadable, RecursionError):
        return None, ["its nodes, which are too many,"]
    return graph, sorted(translator.omitted) + ["a loop in its nodes"] * _has_loop(data)


def _has_loop(owner: Any) -> bool:
    """Blender marks the link that closes one, as it does one to a hidden socket and a shader that feeds a value."""
    broken = ((link.from_socket, link.to_socket) for link in owner.node_tree.links if not link.is_valid)
    return any(
        start.enabled and end.enabled and (start.type != "SHADER" or end.type == "SHADER") for start, end in broken
    )


def _unless_zero(term: Term) -> Graph | None:
    return None if term.equals(0) else graph_of(term)


def _is_clear(term: Term) -> bool:
    return term.value is not None and bool((term.value >= 1).all())
