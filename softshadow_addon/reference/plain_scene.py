"""Changes a scene so that Cycles renders just what the preview promises: direct light on white, with cut-outs.

Only for a file that is ours to change and is never saved.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np

from ..scene.graph import changed
from ..scene.lights import read_light
from ..scene.materials import MaterialReader
from ..scene.nodes import output_of
from ..scene.reader import OMITTED_TYPES
from ..scene.world import missing_image

_KEPT = ("MIX_SHADER", "ADD_SHADER", "BSDF_TRANSPARENT", "GROUP", "GROUP_INPUT", "REROUTE")


def make_plain(scene: bpy.types.Scene) -> None:
    _whiten(scene)
    for obj in bpy.data.objects:
        obj.is_shadow_catcher = False
        obj.hide_render |= obj.type in OMITTED_TYPES
        if obj.type == "LIGHT":
            _plain_light(obj)
    for particles in bpy.data.particles:
        if particles.render_type == "PATH":
            particles.render_type = "NONE"
    for layer in scene.view_layers:
        layer.use_strand = layer.use_volumes = False
    if scene.world and (closure := output_of(scene.world)):
        if missing_image(closure):
            scene.world = None
        else:
            _unlink(scene.world.node_tree.get_output_node("CYCLES"), "Volume")


@contextmanager
def shadows_removed(layer: bpy.types.ViewLayer) -> Iterator[None]:
    # Rays that Cycles samples from the surface are diffuse rays, and they must pass too. An instancer would hide the
    # lights that it instances from those.
    layer.update()
    instances = layer.depsgraph.object_instances
    holds_lights = {each.parent.original for each in instances if each.parent and each.object.type == "LIGHT"}
    with ExitStack() as changes:
        for light in bpy.data.lights:
            changes.enter_context(changed(light, use_shadow=False))
            changes.enter_context(changed(light.cycles, use_multiple_importance_sampling=False))
        for obj in bpy.data.objects:
            if obj not in holds_lights and obj.type not in ("EMPTY", "LIGHT"):
                changes.enter_context(changed(obj, visible_shadow=False, visible_diffuse=False))
        yield


def _plain_light(obj: bpy.types.Object) -> None:
    light, notes = read_light(obj, np.eye(4)[:3])
    obj.visible_camera = False
    obj.hide_render |= light is not None and light.luminance < 0 and not light.is_portal
    if notes:
        tree = obj.data.node_tree
        tree.nodes.clear()
        tree.links.new(
            tree.nodes.new("ShaderNodeEmission").outputs[0], tree.nodes.new("ShaderNodeOutputLight").inputs[0]
        )
    if not obj.data.use_shadow:
        obj.data.cycles.use_multiple_importance_sampling = False


def _whiten(scene: bpy.types.Scene) -> None:
    reader = MaterialReader()
    surfaces = {material: reader.read(material) for material in bpy.data.materials if material.users}
    sheer = {material for material, each in surfaces.items() if not (each.to_camera.solid and each.to_shadow.solid)}
    white = bpy.data.materials.new("White")
    _replace_surface(white, "ShaderNodeBsdfDiffuse")
    for layer in scene.view_layers:
        layer.material_override = None if sheer else white
    if not sheer:
        return
    for material, surface in surfaces.items():
        if material not in sheer:
            _replace_surface(material, "ShaderNodeBsdfDiffuse")
        elif surface.to_camera.clear and surface.to_shadow.clear:
            _replace_surface(material, "ShaderNodeBsdfTransparent")
        else:
            _whiten_tree(material.node_tree)
            _unlink(material.node_tree.get_output_node("CYCLES"), "Volume", "Displacement")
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


def _whiten_tree(tree: bpy.types.NodeTree) -> None:
    """Every closure becomes white, and whatever decides the opacity stays."""
    for node in list(tree.nodes):
        if node.type == "GROUP" and node.node_tree:
            node.node_tree = node.node_tree.copy()  # A world or a light may share it.
            _whiten_tree(node.node_tree)
        if node.type in _KEPT or node.mute or not node.outputs or node.outputs[0].type != "SHADER":
            continue
        closure = _white(tree)
        if node.type == "BSDF_PRINCIPLED":
            mix, alpha = tree.nodes.new("ShaderNodeMixShader"), node.inputs["Alpha"]
            mix.inputs[0].default_value = alpha.default_value
            for link in alpha.links:
                tree.links.new(link.from_socket, mix.inputs[0])
            tree.links.new(_white(tree, "ShaderNodeBsdfTransparent"), mix.inputs[1])
            tree.links.new(closure, mix.inputs[2])
            closure = mix.outputs[0]
        for socket in [link.to_socket for link in node.outputs[0].links]:
            tree.links.new(closure, socket)


def _unlink(node: bpy.types.Node | None, *names: str) -> None:
    for link in [link for name in names for link in node.inputs[name].links] if node else []:
        link.id_data.links.remove(link)
