"""Changes a scene so that Cycles renders just what the preview promises: direct light on white diffuse surfaces.

Only for a file that is ours to change and is never saved.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np

from ..scene import known
from ..scene.images import is_missing
from ..scene.lights import read_light
from ..scene.nodes import output_of
from ..scene.render_depsgraph import changed
from ..scene.shader_tree import ShaderTree
from ..scene.shading import MaterialReader, is_translated
from ..scene.snapshot import Material
from ..scene.walk import OMITTED_TYPES
from ..scene.world import missing_image

_KEPT = ("MIX_SHADER", "ADD_SHADER", "BSDF_TRANSPARENT", "BSDF_TRANSLUCENT")


def make_plain(scene: bpy.types.Scene) -> set[bpy.types.Material]:
    """Returns the emissive materials."""
    reader = MaterialReader()
    reader.surroundings.enter(scene, scene.view_layers[0])
    surfaces = {material: reader.read(material) for material in bpy.data.materials if material.users}
    _whiten(scene, surfaces)
    for obj in bpy.data.objects:
        obj.is_shadow_catcher = False
        obj.hide_render |= obj.type in OMITTED_TYPES
        if obj.type == "LIGHT":
            _plain_light(obj, reader)
    for layer in scene.view_layers:
        layer.use_volumes = False
    if scene.world and (closure := (_tree := ShaderTree(scene.world)).output()):
        if missing_image(closure):
            scene.world = None
        else:
            _unlink(scene.world.node_tree.get_output_node("CYCLES"), "Volume")
    return {material for material, surface in surfaces.items() if surface.emission}


@contextmanager
def shadows_removed(layer: bpy.types.ViewLayer, emissive: set[bpy.types.Material]) -> Iterator[None]:
    # Rays that Cycles samples from the surface are diffuse rays, and they must pass too. An instancer would hide the
    # lights that it instances from those.
    layer.update()
    instances = layer.depsgraph.object_instances
    holds_lights = {each.parent.original for each in instances if each.parent and _gives_light(each.object, emissive)}
    with ExitStack() as changes:
        for light in bpy.data.lights:
            changes.enter_context(changed(light, use_shadow=False))
            changes.enter_context(changed(light.cycles, use_multiple_importance_sampling=False))
        for obj in bpy.data.objects:
            is_emissive = any(slot.material in emissive for slot in obj.material_slots)
            if obj not in holds_lights and obj.type not in ("EMPTY", "LIGHT"):
                changes.enter_context(
                    changed(obj, visible_shadow=False, visible_diffuse=obj.visible_diffuse and is_emissive)
                )
        yield


def _gives_light(obj: bpy.types.Object, emissive: set[bpy.types.Material]) -> bool:
    return obj.type == "LIGHT" or any(
        slot.material and slot.material.original in emissive for slot in obj.material_slots
    )


def _plain_light(obj: bpy.types.Object, reader: MaterialReader) -> None:
    light, notes = read_light(obj, np.eye(4)[:3], reader.surroundings)
    obj.visible_camera = False
    obj.hide_render |= light is not None and light.luminance < 0 and not light.is_portal
    if notes and obj.data.node_tree:
        _unlink_unread(obj.data.node_tree)
    if not obj.data.use_shadow:
        obj.data.cycles.use_multiple_importance_sampling = False


def _whiten(scene: bpy.types.Scene, surfaces: dict[bpy.types.Material, Material]) -> None:
    white = bpy.data.materials.new("White")
    _replace_surface(white, "ShaderNodeBsdfDiffuse")
    is_plain = all(each.casts and not each.graphs for each in surfaces.values())
    for layer in scene.view_layers:
        layer.material_override = white if is_plain else layer.material_override
    if is_plain:
        return
    for material, surface in surfaces.items():
        if surface.graphs:
            _whiten_tree(material.node_tree, surface.is_translucent)
            _unlink(material.node_tree.get_output_node("CYCLES"), "Volume")
        else:
            _replace_surface(material, "ShaderNodeBsdfDiffuse" if surface.casts else "ShaderNodeBsdfTransparent")
    filler = _material_filler(white)
    for obj in bpy.data.objects:
        if hasattr(obj.data, "materials") and obj.type in ("MESH", "CURVE", "SURFACE", "FONT", "META"):
            if not obj.material_slots:
                obj.data.materials.append(white)
            for slot in obj.material_slots:
                slot.material = slot.material or white
            if any(modifier.type == "NODES" for modifier in obj.modifiers):
                obj.modifiers.new("White", "NODES").node_group = filler


def _material_filler(white: bpy.types.Material) -> bpy.types.NodeTree:
    """Geometry Nodes make meshes that have no material, which Cycles would render grey."""
    tree = bpy.data.node_groups.new("White", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeReplaceMaterial", "NodeGroupOutput")
    first, swap, last = (tree.nodes.new(kind) for kind in kinds)
    swap.inputs["New"].default_value = white
    tree.links.new(first.outputs[0], swap.inputs[0])
    tree.links.new(swap.outputs[0], last.inputs[0])
    return tree


def _white(tree: bpy.types.NodeTree, kind: str = "ShaderNodeBsdfDiffuse") -> Any:
    node = tree.nodes.new(kind)
    node.inputs["Color"].default_value = (1, 1, 1, 1)
    return node.outputs[0]


def _replace_surface(material: bpy.types.Material, kind: str) -> None:
    if output_of(material) is None:
        material.use_nodes = True
    tree = material.node_tree
    tree.nodes.clear()
    tree.links.new(_white(tree, kind), tree.nodes.new("ShaderNodeOutputMaterial").inputs["Surface"])


def _whiten_tree(tree: bpy.types.NodeTree, keeps_colors: bool) -> None:
    """Every shader becomes white and diffuse. Its normal, its opacity and its emission stay."""
    _unlink_unread(tree)
    for node in list(tree.nodes):
        if node.type == "GROUP" and node.node_tree:
            node.node_tree = node.node_tree.copy()  # A world or a light may share it.
            _whiten_tree(node.node_tree, keeps_colors)
        if node.type in _KEPT or _passes_on(node) or not node.outputs or node.outputs[0].type != "SHADER":
            continue
        sockets, closure = [link.to_socket for link in node.outputs[0].links], _white(tree)
        _copy(node, "Normal", closure.node.inputs["Normal"])
        if keeps_colors:  # They weigh the light from the two sides.
            _copy(node, "Base Color" if node.type == "BSDF_PRINCIPLED" else "Color", closure.node.inputs["Color"])
        if node.type in ("EMISSION", "BSDF_PRINCIPLED"):
            emission, add = (tree.nodes.new(kind) for kind in ("ShaderNodeEmission", "ShaderNodeAddShader"))
            for name in ("Color", "Strength"):
                _copy(node, name if node.type == "EMISSION" else f"Emission {name}", emission.inputs[name])
            tree.links.new(closure, add.inputs[0])
            tree.links.new(emission.outputs[0], add.inputs[1])
            closure = add.outputs[0]
        if node.type == "BSDF_PRINCIPLED":
            _copy(node, "Alpha", (mix := tree.nodes.new("ShaderNodeMixShader")).inputs[0])
            tree.links.new(_white(tree, "ShaderNodeBsdfTransparent"), mix.inputs[1])
            tree.links.new(closure, mix.inputs[2])
            closure = _with_thin_glass(node, mix.outputs[0])
        for socket in sockets:
            tree.links.new(closure, socket)


def _with_thin_glass(node: bpy.types.Node, white: bpy.types.NodeSocket) -> bpy.types.NodeSocket:
    """Light passes through a thin wall of glass, so only the camera may see that as white."""
    inputs = [node.inputs.get(name) for name in ("Thin Wall", "Transmission Weight")]
    if not all(each and (each.is_linked or each.default_value) for each in inputs):
        return white
    tree = node.id_data
    mix, path = (tree.nodes.new(kind) for kind in ("ShaderNodeMixShader", "ShaderNodeLightPath"))
    for feed, socket in zip((path.outputs["Is Camera Ray"], node.outputs[0], white), mix.inputs, strict=True):
        tree.links.new(feed, socket)
    return mix.outputs[0]


def _copy(node: bpy.types.Node, name: str, to: bpy.types.NodeSocket) -> None:
    if socket := node.inputs.get(name):
        to.default_value = socket.default_value
        for link in socket.links:
            to.id_data.links.new(link.from_socket, to)


def _unlink_unread(tree: bpy.types.NodeTree) -> None:
    """As in the preview, such a node's socket takes its plain value."""
    for link in list(tree.links):
        node = link.from_node
        is_lost = node.type in ("TEX_IMAGE", "TEX_ENVIRONMENT") and is_missing(node.image) and not node.mute
        is_read = is_translated(node) or _passes_on(node) or node.type in ("VALUE", "RGB")
        if is_lost or not (is_read or link.from_socket.type == "SHADER"):
            tree.links.remove(link)


def _passes_on(node: bpy.types.Node) -> bool:
    return bool(node.mute or known.verdicts()["nodes"].get(node.type) == "resolved")


def _unlink(node: bpy.types.Node | None, *names: str) -> None:
    for link in [link for name in names for link in node.inputs[name].links] if node else []:
        link.id_data.links.remove(link)
