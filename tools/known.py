"""The settings and nodes of this Blender that softshadow_addon/scene/known.json must account for."""

from contextlib import suppress

import bpy

from . import build


def in_this_blender() -> dict[str, set[str]]:
    """It needs a scene that it may add to."""
    scene, obj, material = bpy.context.scene, build.plane(1), build.material("Any")
    lights = [bpy.data.lights.new("Any", kind) for kind in ("POINT", "SPOT", "SUN", "AREA")]
    world, layer = bpy.data.worlds.new("Any"), scene.view_layers[0]
    groups = {
        "object": [obj, obj.cycles, obj.light_linking],
        "light": [*lights, lights[0].cycles],
        "material": [material, material.cycles],
        "world": [world, world.cycles, world.cycles_visibility],
        "view layer": [layer, layer.cycles],
        "cycles": [scene.cycles, scene.cycles_curves],
    }
    common = {each.identifier for each in bpy.types.ID.bl_rna.properties}
    found = {
        name: {each.identifier for struct in structs for each in struct.bl_rna.properties} - common
        for name, structs in groups.items()
    }
    for name in dir(bpy.types):
        with suppress(RuntimeError):  # It is no node of a material.
            if name.startswith("ShaderNode"):
                material.node_tree.nodes.new(name)
    return found | {"nodes": {node.type for node in material.node_tree.nodes}}
