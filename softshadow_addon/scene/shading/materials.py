"""What a material's or a lamp's shaders mean for direct light."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import bpy

from ...constants import FIELD_EXTINCTION, FIELD_SCATTERING, PATH_SHADOW
from .. import known
from ..node_graph import Graph
from ..nodes import Source
from ..shader_tree import ShaderTree
from ..snapshot import Material, Occlusion, Vec3, Volume, vec3
from . import thin_wall
from .bsdf import RAY_STEPS, diffuse_roughness_of, note_omissions, plain_bsdf, read_bsdf, shader_of
from .emitting import read_emission
from .inputs import UNDISPLACED_BASE
from .mixes import Shaders, alpha_of, emission_of, transparency_of
from .reading import ANY, CAMERA, EMISSION, SHADOW, Reading
from .surroundings import Surroundings
from .terms import ONE, ZERO, Term, Unreadable, apply, constant, graph_of, luminance, times
from .translator import Translator
from .volumes import read_volume

# A node tree may have this many. Blender looks through all links for each socket, so more would take minutes.
MOST_NODES = 2000
HALF_CLEAR = 0.3  # An image with this share of half-clear texels is blended, and not cut out.
_SHARP = ("image", "point_backfacing", "greater_than", "less_than", "round", "compare", "checker", "brick")


def _translucent(read: Reading) -> Term:
    if read.source.type == "BSDF_TRANSLUCENT":
        return luminance(read("Color"))
    return ZERO if (share := thin_wall.translucent_share(read)) is ZERO else times(share, _diffuse(read))


def _diffuse(read: Reading) -> Term:
    name = shader_of(read).diffuse_input
    return times(luminance(read(name)), alpha_of(read)) if name else ZERO


def _scatters(read: Reading) -> Term:
    return alpha_of(read) if shader_of(read).closure else ZERO


def _either_side(read: Reading) -> Term:
    return _translucent(read) if read.source.type == "BSDF_TRANSLUCENT" else _diffuse(read)


def _diffuse_traits(shaders: Shaders, with_materials: bool) -> tuple[Term, Term]:
    """Returns the share of the diffuse light that comes from behind, and the diffuse lobes' mean roughness."""
    if (through := shaders.sum(CAMERA, _translucent)) is not ZERO:
        through = apply("divide", through, shaders.sum(CAMERA, _either_side))
    if (roughness := shaders.sum(CAMERA, diffuse_roughness_of) if with_materials else ZERO) is not ZERO:
        roughness = apply(
            "divide", roughness, shaders.sum(CAMERA, lambda x: ONE if shader_of(x).diffuse_input else ZERO)
        )
    return through, roughness


def _bumped(read: Reading, displacement: Source) -> Term:
    return read.bumped(apply("dot_product", read.context.output(displacement), read.normal()), ONE, ONE, read.normal())


def _absorption(volume: Volume) -> Vec3 | None:
    """Returns None unless the volume only absorbs, and does so evenly."""
    is_plain = volume.graph.constant(FIELD_SCATTERING) == (0, 0, 0) and not volume.emits
    return volume.graph.constant(FIELD_EXTINCTION) if is_plain else None


def _is_cut_out(transparency: Graph) -> bool:
    """It has sharp edges, and no image that is half clear over much of its area."""
    for step in (each for each in transparency.shape.steps if each.operation == "image"):
        is_alpha = transparency.shape.steps[step.arguments[1]].arguments[0]
        texels = dict(transparency.images)[step.at or 0].texels
        values = texels[:: len(texels) // 64 + 1, :: texels.shape[1] // 64 + 1, 3 if is_alpha else 1]
        if is_alpha and ((values > 0.05) & (values < 0.95)).mean() > HALF_CLEAR:
            return False
    return transparency.uses(*_SHARP)


def _normal(shaders: Shaders, displacement: Source | None) -> Term:
    """Returns the shading normal, which is zero where it is the mesh's own."""
    translator, bends = shaders.translator, list[bool]()

    def of(read: Reading) -> Term:
        if "Normal" not in read.node.inputs:
            return ZERO
        normal = read("Normal", lambda: _bumped(read, displacement) if displacement else read.normal())
        bends.append(normal.operation != "point_normal")
        is_diffuse = shader_of(read).diffuse_input or read.source.type == "SUBSURFACE_SCATTERING"
        return normal if is_diffuse else apply("multiply", normal, constant(1e-3))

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
        self.surroundings = Surroundings()  # Whoever reads must `enter` it first.
        self.with_materials = False  # Whoever changes it must `forget`.
        self.tints: dict[int, Vec3] = {}  # The constant factors of emission, by their material's `tint_key`.
        self._known: dict[int, Material] = {}

    def forget(self, uid: int | None = None) -> None:
        """Forgets one material, or all."""
        self._known = {key: each for key, each in self._known.items() if uid not in (None, key)}

    def knows(self, material: bpy.types.Material | None) -> bool:
        return material is None or material.original.session_uid in self._known

    def read(self, material: bpy.types.Material | None) -> Material:
        if material is None:
            return Material(bsdf=plain_bsdf(Material.color, True) if self.with_materials else None)
        if (uid := material.original.session_uid) not in self._known:
            self._known[uid] = replace(self._guarded(material), pass_index=material.pass_index)
        return self._known[uid]

    def _plain(self, color: Vec3, **more: Any) -> Material:
        return Material(color, bsdf=plain_bsdf(color) if self.with_materials else None, **more)

    def _guarded(self, material: bpy.types.Material) -> Material:
        color = vec3(material.diffuse_color)
        try:
            root = (tree := _tree_of(material)).output()
            return self._plain(color) if root is None else self._read(material, tree, root)
        except (Unreadable, RecursionError):
            return self._plain(color, omitted=(f"the material {material.name}, which has too many nodes,",))

    def _read(self, material: bpy.types.Material, tree: ShaderTree, root: Source) -> Material:
        color, translator = vec3(material.diffuse_color), Translator(material, self.surroundings)
        shaders, translator.occlusion = Shaders(translator, root), Occlusion() if self.with_materials else None
        if _has_loop(material):
            translator.omitted.add(f"a loop in the nodes of {material.name}")
        translator.omitted |= {
            *tree.unknown(),
            *known.unknown_settings("material", material),
        }
        volume, filling = None, tree.output("Volume")
        if filling and filling.node:
            inside = Translator(material, self.surroundings)
            volume = read_volume(inside, filling) if self.with_materials else None
            translator.omitted |= inside.omitted if self.with_materials else {"volume"}
            if root.node is None:
                omitted = tuple(sorted(translator.omitted))
                return self._plain(
                    color, casts=False, is_seen=False, to_rays=graph_of(ONE), omitted=omitted, volume=volume
                )
        shaders.sum(CAMERA, lambda read: note_omissions(read, self.with_materials))
        height = each if (each := tree.output("Displacement")) and each.node else None
        to_shadow, to_camera = shaders.sum(SHADOW, transparency_of), shaders.sum(CAMERA, transparency_of)
        to_rays = shaders.sum(ANY, transparency_of)
        if to_camera.value is not None and to_camera.value.max() > 1.01:
            translator.omitted.add("its transparency of more than one")
        if not material.use_transparent_shadow:
            to_shadow = ZERO
            to_rays = (
                to_rays if to_rays.equals(0) else apply("mix", apply("point_path_flag", PATH_SHADOW), to_rays, ZERO)
            )
        shine = read_emission(shaders, material, self.with_materials)
        emission, seen_emission = shine.sampled, shine.seen
        if shine.tint:
            self.tints[material.original.session_uid] = shine.tint
        through, roughness = _diffuse_traits(shaders, self.with_materials)
        normal = _normal(shaders, bump := height if material.displacement_method == "BUMP" else None)
        translator.ray = EMISSION
        offset = translator.output(height) if height and material.displacement_method != "BUMP" else ZERO

        details, clearness = (
            (normal, apply("combine", through, roughness, ZERO), seen_emission),
            _unless_zero(to_camera),
        )
        is_detailed = not all(each.equals(0) for each in details)
        is_alpha_blended, bsdf, varied = clearness is not None and not _is_cut_out(clearness), None, tuple[Term, ...]()
        if self.with_materials:
            plain = partial(_bumped, Reading(translator, root), bump) if bump else lambda: ZERO
            bsdf, varied = read_bsdf(shaders, color, shine.met, plain)
            if _is_clear(to_camera) and not shaders.sum(CAMERA, _scatters).equals(0):
                translator.omitted.add("the shaders that are added to its full transparency")
            bsdf = replace(bsdf, occlusion=translator.occlusion or Occlusion())
            bsdf = replace(bsdf, is_traced=True, is_sharp=True) if is_alpha_blended else bsdf
        if bsdf and volume and "GLASS" in bsdf.features and to_rays.equals(0) and (absorption := _absorption(volume)):
            # Rays know when they enter glass, so that needs no medium.
            bsdf, volume = replace(bsdf, absorption=absorption), None
        emitted, displacement = _unless_zero(emission), _unless_zero(offset)
        if displacement is None:
            translator.omitted.discard(UNDISPLACED_BASE)
        elif displacement.follows_camera:
            translator.omitted.add("how its displacement changes with the view")
        if emitted and emitted.follows_camera:
            translator.omitted.add("how the light that it gives changes with the view")
        if emitted and emitted.uses("point_backfacing", "point_incoming", "point_ray_length", "point_falloff"):
            translator.omitted.add("how its emission changes with direction or distance")
        if emission.value is not None and (emission.value * (shine.tint or 1)).min() < 0:
            translator.omitted.add("the light of its negative emission")
        return Material(
            color,
            to_camera=graph_of(to_camera, *details, *varied)
            if is_detailed or clearness or is_alpha_blended or varied
            else None,
            to_shadow=_unless_zero(to_shadow),
            to_rays=None if to_rays.equals(0) else graph_of(to_rays, most=RAY_STEPS),
            emission=emitted,
            displacement=displacement,
            layers=tuple(translator.layers),
            ray_layers=tuple(translator.ray_layers),
            attributes=tuple(sorted(translator.attributes)),
            casts=not _is_clear(to_shadow),
            is_seen=not _is_clear(to_camera) or not seen_emission.equals(0),
            is_detailed=is_detailed,
            is_translucent=not through.equals(0),
            is_rough_diffuse=roughness is not ZERO,
            is_alpha_blended=is_alpha_blended,
            softens_bumps=getattr(getattr(material, "cycles", None), "use_bump_map_correction", True),
            omitted=tuple(sorted(translator.omitted)),
            bsdf=bsdf,
            volume=volume,
            tint_key=material.original.session_uid if shine.tint else 0,
            falloff=shine.falloff,
        )


def _tree_of(owner: Any) -> ShaderTree:
    if (tree := ShaderTree(owner)).size > MOST_NODES:
        raise Unreadable("too many nodes")
    return tree


def read_lamp_nodes(
    obj: bpy.types.Object, instancer: Any, surroundings: Surroundings
) -> tuple[Graph | None, list[str]]:
    """Returns the graph that multiplies a lamp's light, if it has nodes, and what of them is left out."""
    translator = Translator(data := obj.data, surroundings, (obj, instancer))
    try:
        if (root := (tree := _tree_of(data)).output()) is None:
            return None, []
        graph = graph_of(Shaders(translator, root).sum(EMISSION, emission_of))
    except (Unreadable, RecursionError):
        return None, ["its nodes, which are too many,"]
    return graph, sorted(translator.omitted | tree.unknown()) + ["a loop in its nodes"] * _has_loop(data)


def read_world_nodes(world: bpy.types.World, root: Source, surroundings: Surroundings, ray: str) -> Graph | None:
    """Returns the graph of a world for one kind of ray, unless some of it would be left out."""
    translator = Translator(world, surroundings, (None, None))
    with suppress(Unreadable, RecursionError):
        graph = graph_of(Shaders(translator, root).sum(ray, emission_of))
        return None if translator.omitted else graph
    return None


def read_world_volume(
    world: bpy.types.World, tree: ShaderTree, surroundings: Surroundings, with_materials: bool
) -> tuple[Volume | None, list[str]]:
    """Returns what fills the world, and what of that is left out."""
    if (root := tree.output("Volume")) is None or root.node is None:
        return None, []
    if not with_materials:
        return None, ["volume"]
    translator = Translator(world, surroundings, (None, None))
    try:
        return read_volume(translator, root), sorted(translator.omitted)
    except (Unreadable, RecursionError):
        return None, ["its volume, which has too many nodes,"]


def _has_loop(owner: Any) -> bool:
    """Blender marks the link that closes one, as it does one between sockets that do not fit."""
    links = list(owner.node_tree.links)
    for broken in (link for link in links if not link.is_valid):
        reached, count = {broken.to_node}, 0
        while count < (count := len(reached)):
            reached |= {link.to_node for link in links if link.from_node in reached}
        if broken.from_node in reached:
            return True
    return False


def _unless_zero(term: Term) -> Graph | None:
    return None if term.equals(0) else graph_of(term)


def _is_clear(term: Term) -> bool:
    return term.value is not None and bool((term.value >= 1).all())
