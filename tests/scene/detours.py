"""Each of these leads an output through one of Blender 5's switches, bundles, closures or zones."""

import bpy

from tests.support import node


def _kind(socket):
    return {"VALUE": "FLOAT"}.get(socket.type, socket.type)


def switched(t, socket):
    """The other choice is a green light."""
    switch = node(t, "GeometryNodeMenuSwitch", data_type=_kind(socket)).node
    if socket.type == "SHADER":
        t.links.new(node(t, "Emission", {0: (0, 9, 0, 1)}), switch.inputs[1])
    t.links.new(socket, switch.inputs[2])
    switch.inputs[0].default_value = switch.enum_items[1].name
    return switch.outputs[0]


def bundled(t, socket):
    combine, separate = (t.nodes.new(f"Node{each}Bundle") for each in ("Combine", "Separate"))
    for each in (combine, separate):
        each.bundle_items.new(_kind(socket), "Item")
    t.links.new(socket, combine.inputs[0])
    t.links.new(combine.outputs[0], separate.inputs[0])
    return separate.outputs[0]


def enclosed(t, socket):
    start, end, call = (t.nodes.new(f"Node{each}") for each in ("ClosureInput", "ClosureOutput", "EvaluateClosure"))
    start.pair_with_output(end)
    for each in (end, call):
        each.output_items.new(_kind(socket), "Item")
    t.links.new(socket, end.inputs[0])
    t.links.new(end.outputs[0], call.inputs[0])
    return call.outputs[0]


def repeated(t, socket):
    """Each of three turns takes a quarter away."""
    start, end = (t.nodes.new(f"GeometryNodeRepeat{each}") for each in ("Input", "Output"))
    start.pair_with_output(end)
    end.repeat_items.new(_kind(socket), "Item")
    start.inputs[0].default_value, inside = 3, start.outputs["Item"]
    t.links.new(socket, start.inputs["Item"])
    if socket.type == "SHADER":
        t.links.new(node(t, "MixShader", {0: 0.25, 1: inside}), end.inputs["Item"])
    else:
        t.links.new(node(t, "VectorMath", {0: inside, 1: (0.75,) * 3}, operation="MULTIPLY"), end.inputs["Item"])
    return end.outputs["Item"]


def grouped(t, socket):
    """The switch stands in a group."""
    inner = bpy.data.node_groups.new("Choice", "ShaderNodeTree")
    kind = {"RGBA": "Color"}.get(socket.type, _kind(socket).title())
    for side in ("INPUT", "OUTPUT"):
        inner.interface.new_socket("Item", in_out=side, socket_type=f"NodeSocket{kind}")
    node(inner, "NodeGroupOutput", {0: switched(inner, node(inner, "NodeGroupInput"))})
    return node(t, "Group", {0: socket}, node_tree=inner)


WAYS = (switched, bundled, enclosed, repeated, grouped)
