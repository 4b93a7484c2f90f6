"""Works on the open file as an artist would, through the add-on's operators, and compares whole files."""

from types import SimpleNamespace
from unittest.mock import Mock, patch

import bpy
from mathutils import Vector

from softshadow_addon.edits import faders
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.scene.snapshot import LUMINANCE
from softshadow_addon.ui.tools import casting, editing
from softshadow_addon.ui.tools.mixer import rows
from softshadow_addon.ui.tools.navigation import SWIPE_PIXELS
from softshadow_addon.ui.tools.placing import gesture
from softshadow_addon.ui.tools.placing.light import SOFTSHADOW_OT_place_light
from tests.support import node, shade
from tools import build

# Blender works these out, or they say only how data is shown.
_DERIVED = """rna_type original session_uid users tag is_runtime_data preview depsgraph matrix_world matrix_local
matrix_basis dimensions bound_box select internal_links is_evaluated is_library_indirect use_extra_user pixels
library_weak_reference is_missing frame_range curve_frame_range all_objects texture_paint_images texture_paint_slots
paint_active_slot active_material keying_sets_all is_unavailable tool_settings is_untouched ffmpeg_preset
wireframe_color_type linear_colorspace_settings sequence_editor is_visible"""
_SKIPPED = frozenset(_DERIVED.split())
_KINDS = "objects lights materials worlds node_groups collections scenes meshes actions images texts"


def whole_file():
    """Returns every value of every data block that would be saved, by the block's kind and name and its path there."""
    bpy.context.view_layer.update()
    found = {}
    for kind in _KINDS.split():
        for block in getattr(bpy.data, kind):
            if block.users and not block.library:
                _dump(block, (kind, block.name), "", found, set())
    for scene in bpy.data.scenes:
        for layer in scene.view_layers:
            layer.update()
            hidden = sorted(obj.name_full for obj in layer.objects if obj.hide_get(view_layer=layer))
            found["scenes", scene.name, f"{layer.name} eyes"] = hidden
    return found


def _dump(value, block, path, found, seen):
    if isinstance(value, str | int | float | None):
        found[*block, path] = value
    elif isinstance(value, bpy.types.ID) and path and not value.is_embedded_data:
        found[*block, path] = value.name_full
    elif isinstance(value, bpy.types.bpy_struct):
        if (key := (value.as_pointer(), type(value))) in seen:
            found[*block, path] = getattr(value, "identifier", getattr(value, "name", ""))
            return
        seen.add(key)
        for name in _saved_names(value):
            _dump(getattr(value, name), block, f"{path}.{name}", found, seen)
        for name in value.keys() if isinstance(value, bpy.types.ID) else ():
            if name not in value.bl_rna.properties:
                _dump(value[name], block, f"{path}[{name}]", found, seen)
    elif hasattr(value, "to_dict"):
        for name in value:
            _dump(value[name], block, f"{path}[{name}]", found, seen)
    elif isinstance(value, bpy.types.bpy_prop_collection | list):
        items = list(value)
        if items and isinstance(items[0], bpy.types.NodeLink):
            ends = ((x.from_node.name, x.from_socket.identifier, x.to_node.name, x.to_socket.identifier) for x in items)
            found[*block, path] = sorted(ends)
        elif items and isinstance(items[0], bpy.types.ID) and not path.endswith("materials"):
            found[*block, path] = sorted(each.name_full for each in items if each)
        else:
            for index, each in enumerate(items):
                _dump(each, block, f"{path}[{each.name if isinstance(each, bpy.types.Node) else index}]", found, seen)
    else:
        found[*block, path] = _flat(value)


def _saved_names(struct):
    """Of a socket and a mesh it lists only what a tool could change, which makes comparing several times as quick."""
    if isinstance(struct, bpy.types.NodeSocket):
        return ["default_value"] * hasattr(struct, "default_value")
    if isinstance(struct, bpy.types.Mesh):
        return ["materials", "use_fake_user"]
    names = (each.identifier for each in struct.bl_rna.properties)
    return [name for name in names if name not in _SKIPPED and not name.startswith(("bl_", "row_"))]


def _flat(value):
    if isinstance(value, str | bytes | int | float | None):
        return value
    return tuple(sorted(value)) if isinstance(value, set) else tuple(map(_flat, value))


def changes(before, after):
    """Returns the keys of `whole_file` that differ."""
    return sorted(key for key in before.keys() | after.keys() if before.get(key, ...) != after.get(key, ...))


def lighting(scene=None):
    """Returns each light's luminance and place by its id, as the preview reads them. The copies of a lamp add up."""
    layer = (scene or bpy.context.scene).view_layers[0]
    layer.update()
    snapshot, found = SceneReader().read(layer.depsgraph), {}
    for light in snapshot.lights:
        power, place = found.get(light.id, (0, Vector()))
        turn = Vector(light.direction) * (not light.emitter)
        found[light.id] = (
            power + LUMINANCE @ light.color,
            place + Vector(light.position) + Vector(snapshot.origin) + turn,
        )
    return {light: (power, *place) for light, (power, place) in found.items()}


def power(light, scene=None):
    return lighting(scene).get(light, [0])[0]


def run(name, /, **properties):
    """Runs one of the add-on's operators with its undo step, and returns its remarks as one text."""
    editing.last_remarks.clear()
    getattr(bpy.ops.softshadow, name)("EXEC_DEFAULT", True, **properties)
    return "; ".join(editing.last_remarks)


def fade(light, stops=None, **more):
    """Moves the controls of a light's row in the mixer."""
    channel = bpy.context.window_manager.softshadow_channels.add()
    channel.scene, channel.light = bpy.context.scene.session_uid, light
    channel.is_group, channel.group = light.endswith(" group"), light.removesuffix(" group")
    for name, value in ({} if stops is None else {"stops": stops} | more).items():
        setattr(channel, name, value)
    rows.mirror()


def stops():
    """Returns the faders that are not at rest."""
    mix = faders.mix_of(bpy.context.scene)
    return {light: x.stops for light, x in mix.faders.items()} | {f"{x} group": y for x, y in mix.group_stops.items()}


def undo():
    bpy.ops.ed.undo()
    return bpy.context.scene


def reopened(path):
    with patch("sys.excepthook") as on_error:  # Blender only prints what a handler raises.
        bpy.ops.wm.save_as_mainfile(filepath=str(path))
        bpy.ops.wm.open_mainfile(filepath=str(path))
    on_error.assert_not_called()
    return bpy.context.scene


def place(light, point=(0, 0, 0), keys=(), ending="RET", passed=None):
    """Drags a light's bright spot to a point of the floor, presses these keys, and returns the remarks.

    A modal operator cannot run without a window, so another one hands it the events. Those that it leaves to the view
    are added to `passed`.
    """
    passed = [] if passed is None else passed

    def event(kind, value="PRESS"):
        """A trackpad's fingers have gone as far as one step of the wheel."""
        *held, name = kind.split()
        moves = {"mouse_x": 0, "mouse_y": 0, "mouse_prev_x": SWIPE_PIXELS, "mouse_prev_y": 0}
        return SimpleNamespace(type=name, value=value, shift="SHIFT" in held, ctrl="CTRL" in held, **moves)

    class Context:
        window = workspace = window_manager = area = Mock()

        def __getattr__(self, name):
            return getattr(bpy.context, name)

    def execute(self, _):
        tool, context = Tool(), Context()
        vars(tool).update(report=self.report, effect="BRIGHTEST", _light=obj, _distance=0.0, _spot=None)
        result = gesture.Placing.invoke(tool, context, None)
        for each in ("LEFTMOUSE", *keys, ending):
            result = tool.modal(context, event(each)) if result & {"RUNNING_MODAL", "PASS_THROUGH"} else result
            passed.extend([each] * (result == {"PASS_THROUGH"}))
        return result

    members = {k: x for base in (gesture.Placing, SOFTSHADOW_OT_place_light) for k, x in vars(base).items()}
    Tool = type("Tool", (), {k: x for k, x in members.items() if not k.startswith(("__", "bl_"))})
    names = {"bl_idname": "softshadow.place_by_script", "bl_label": "Place", "bl_options": gesture.Placing.bl_options}
    operator = type("Drag", (bpy.types.Operator,), names | {"execute": execute})
    obj = next((each for each in bpy.data.objects if each.name_full == light), None)
    spot = casting.Spot(Vector((0, -6, 5)), Vector(point), Vector((0.3, 0.2, 1)).normalized(), None)
    bpy.context.view_layer.update()
    bpy.utils.register_class(operator)
    try:
        with patch.multiple(gesture, spot_under=lambda *_: spot, selected_light=lambda _: obj):
            return run("place_by_script")
    finally:
        bpy.utils.unregister_class(operator)


def glow(strength=5, name="Glow", color=(1, 1, 1, 1)):
    """`strength` and `color` are values, or functions of the tree."""

    def make(tree):
        return node(
            tree, "Emission", {index: x(tree) if callable(x) else x for index, x in enumerate((color, strength))}
        )

    return shade(build.material(name), make)


def panel(name="Panel", material=None, at=(2, 0, 2)):
    return build.plane(1, at, name, material=material or glow())


def number(value):
    """Returns a function that adds a Value node."""

    def make(tree):
        (output := node(tree, "Value")).default_value = value
        return output

    return make


def number_group(value, name="Dimmer"):
    """Returns a node group that gives the number of its Value node."""
    group = bpy.data.node_groups.new(name, "ShaderNodeTree")
    group.interface.new_socket("Strength", in_out="OUTPUT", socket_type="NodeSocketFloat")
    group.links.new(number(value)(group), group.nodes.new("NodeGroupOutput").inputs[0])
    return group


def twin(obj, name, shift=1.5):
    """Returns a linked duplicate."""
    bpy.context.scene.collection.objects.link(copy := obj.copy())
    copy.name = name
    copy.location.x += shift
    return copy


def fixture(*members, count=3, name="Fixture"):
    """Moves objects into a collection that no scene has, and returns instances of it."""
    collection = bpy.data.collections.new(name)
    for obj in members:
        obj.users_collection[0].objects.unlink(obj)
        collection.objects.link(obj)
    settings = {"instance_type": "COLLECTION", "instance_collection": collection}
    return [build.link(f"{name} {index}", None, (0, 2 * index, 0), **settings) for index in range(count)]


def linked(path, obj, override=False):
    """Replaces an object by one from a library. An `override` has overrides of its data and its materials too."""
    parts = [obj, obj.data, *(slot.material for slot in obj.material_slots)]
    bpy.data.libraries.write(str(path), set(parts))
    names = {"OBJECT": [], "LIGHT": [], "MESH": [], "MATERIAL": []}
    for each in parts:
        names[each.id_type].append(each.name)
    bpy.data.batch_remove(parts)
    with bpy.data.libraries.load(str(path), link=True) as (_, wanted):
        wanted.objects, wanted.lights, wanted.meshes, wanted.materials = names.values()
    bpy.context.scene.collection.objects.link(obj := wanted.objects[0])
    if override:
        obj = obj.override_create(remap_local_usages=True)
        obj.data = obj.data.override_create(remap_local_usages=True)
        for slot, material in zip(obj.material_slots, wanted.materials, strict=True):
            build.plane(1, name="User", material=material)  # Blender overrides only what local data uses.
            copy = material.override_create(remap_local_usages=True)
            bpy.data.batch_remove([bpy.data.objects["User"], bpy.data.meshes["User"]])
            slot.link, slot.material = "OBJECT", copy
    return obj


def other_scene(world=None):
    (scene := bpy.data.scenes.new("Other")).world = world
    return scene
