"""The tools for lighting, driven by a real mouse and keys."""

import numpy as np
import pytest

from softshadow_addon.reference import visible
from tests.window.looking import BEFORE_PAWN, BEHIND_PAWN, is_shadowed
from tools.window import MODULE

FLOOR = (-0.5, -1.6, 0)
KEY = "[list(row) for row in objects['Key'].matrix_world], objects['Key'].data.size, objects['Key'].data.energy"
# The first renders a few pixels round a point, and returns the luminance of each Combined pass.
CYCLES = """
def cycles(point=None, samples=64, size=(160, 90)):
    from bpy_extras.object_utils import world_to_camera_view
    from mathutils import Vector
    tools = addon("scene.cycles")
    engine, render = scene.render.engine, scene.render
    tools.use_cycles_in_full(scene, size, samples)
    if point:
        x, y, _ = world_to_camera_view(scene, scene.camera, Vector(point))
        render.use_border = render.use_crop_to_border = True
        render.border_min_x, render.border_max_x = x - 2 / size[0], x + 2 / size[0]
        render.border_min_y, render.border_max_y = y - 2 / size[1], y + 2 / size[1]
    found = tools.render_channels(scene, bpy.context.view_layer.name)
    render.engine, render.use_border, render.film_transparent = engine, False, False
    weights = dict(zip("RGB", (0.2126, 0.7152, 0.0722)))
    names = {name.split(".")[-2] for name in found if "Combined" in name}
    return {name: sum(weights[x] * found[f"{name}.{x}"] for x in "RGB") for name in names}

def shine(name, at, strength):
    bpy.ops.mesh.primitive_plane_add(size=1, location=at)
    (paint := bpy.data.materials.new(name)).use_nodes = True
    inputs = paint.node_tree.nodes["Principled BSDF"].inputs
    inputs["Emission Strength"].default_value, inputs["Emission Color"].default_value = strength, (1, 1, 1, 1)
    bpy.context.object.data.materials.append(paint)
    bpy.context.object.name = name
"""


@pytest.fixture
def lit(blender):
    blender(CYCLES)
    blender("""
        scene.softshadow.display, scene.softshadow.quality = "MATERIALS", "DRAFT"
        scene.view_settings.view_transform = "Standard"
        objects["Key"].constraints.clear()
        bpy.ops.softshadow.toggle()
        bpy.ops.ed.undo_push()""")
    blender.settle()
    return blender


def press(blender, tool, point):
    blender.search(tool)
    blender.point_at(*blender.on_screen(point))
    blender.input("mousedown", 1)


def test_a_highlight_lands_under_the_cursor_and_can_be_cancelled_or_undone(lit):
    lit("""
        bpy.ops.mesh.primitive_uv_sphere_add(segments=24, ring_count=12, radius=0.9, location=(0, -2, 0.9))
        bpy.ops.object.shade_smooth()
        (chrome := bpy.data.materials.new("Chrome")).use_nodes = True
        inputs = chrome.node_tree.nodes["Principled BSDF"].inputs
        inputs["Metallic"].default_value, inputs["Roughness"].default_value = 1, 0.05
        bpy.context.object.data.materials.append(chrome)
        bpy.ops.softshadow.select(name="Key")
        scene.render.preview_pixel_size, scene.view_settings.exposure, objects["Key"].data.size = "1", -6, 1
        space.overlay.show_overlays = False
        bpy.ops.ed.undo_push()""")
    start, (x, y) = lit(KEY), lit.on_screen(point := (0.3, -2.6, 1.5))
    for ending in ("cancel", "confirm"):
        press(lit, "Place Highlight", point)
        lit.settle()
        rows, columns = np.nonzero(lit.screenshot()[y - 30 : y + 31, x - 30 : x + 31].min(2) > 100)
        assert np.hypot(rows.mean() - 30, columns.mean() - 30) < 2
        lit.input(*(["key", "Escape"] if ending == "cancel" else []), "mouseup", 1)
        assert (lit(KEY) == start) == (ending == "cancel")
    lit.input("key", "ctrl+z")
    assert lit(KEY) == start


@pytest.mark.parametrize("light", ["Key", "Panel"])
def test_the_wheel_keeps_the_points_brightness(lit, light):
    if light == "Panel":
        lit("objects['Key'].data.energy = 0; shine('Panel', (-2, -2, 3), 30)")
        lit.settle()
    lit("scene.cycles.max_bounces = 0")
    press(lit, "Place Bright Spot", FLOOR)
    lit.input("mouseup", 1)
    place, before = lit(f"objects['{light}'].location"), lit(f"float(cycles({FLOOR})['Combined'].mean())")
    assert place[:2] == pytest.approx(FLOOR[:2], abs=0.03)
    press(lit, "Place Bright Spot", FLOOR)
    lit.input("click", 5, "click", 5, "click", 5, "keydown", "shift", "click", 4, "click", 4, "keyup", "shift")
    lit.input("mouseup", 1)
    assert lit(f"objects['{light}'].location.z") == pytest.approx(place[2] / 1.2**3, rel=0.01)
    assert lit("objects['Panel'].scale.x" if light == "Panel" else "objects['Key'].data.size / 2") == pytest.approx(
        1.44
    )
    assert lit(f"float(cycles({FLOOR})['Combined'].mean())") == pytest.approx(before, rel=0.05)


def test_a_rim_puts_the_light_behind_that_edge_and_names_what_blocks_it(lit):
    lit("""
        bpy.ops.mesh.primitive_uv_sphere_add(radius=0.7, location=(0, -2, 3))
        bpy.ops.mesh.primitive_cube_add(size=1.5, location=(0, 0, -5))
        bpy.ops.softshadow.select(name="Key")
        objects["Sphere"].location.z = 0.7""")
    eye, centre = np.array(lit("region.data.view_matrix.inverted().translation")), np.array([0, -2, 0.7])
    to_eye = (eye - centre) / np.linalg.norm(eye - centre)
    up = (up := (0, 0, 1) - to_eye * to_eye[2]) / np.linalg.norm(up)
    press(lit, "Place Rim", tuple((centre + 0.66 * up).tolist()))
    lit.input("mouseup", 1)
    way = (way := lit("objects['Key'].location") - centre) / np.linalg.norm(way)
    assert way @ to_eye < -0.4 and way @ up > 0.4
    lit("objects['Cube'].location = (objects['Key'].location + objects['Sphere'].location) / 2")
    lit("objects['Cube'].visible_camera = False")
    press(lit, "Place Rim", tuple((centre + 0.66 * up).tolist()))
    lit.input("mouseup", 1)
    lit.wait_for("bpy.context.window_manager.operators")
    assert "Cube is in the light's way" in lit.log


@pytest.mark.parametrize("kind", ["ShaderNodeTexSky", "ShaderNodeTexEnvironment"])
def test_dragging_a_shadow_turns_the_world(blender, kind):
    blender(CYCLES)
    blender(f"""
        objects.remove(objects["Key"])
        (world := bpy.data.worlds.new("Sky")).use_nodes = True
        scene.world, texture = world, world.node_tree.nodes.new("{kind}")
        world.node_tree.links.new(texture.outputs[0], world.node_tree.nodes["Background"].inputs[0])
        if texture.type == "TEX_ENVIRONMENT":
            texture.image = bpy.data.images.new("Sun", 64, 32, float_buffer=True)
            texture.image.pixels[4 * (22 * 64 + 9) : 4 * (22 * 64 + 10)] = 500, 500, 500, 1
            texture.image.pack()
        bpy.ops.softshadow.select(name="Pawn.001")""")
    nodes = blender("len(scene.world.node_tree.nodes)")
    press(blender, "Place Shadow", BEFORE_PAWN)
    blender.input("key", "Escape", "mouseup", 1)
    assert blender("len(scene.world.node_tree.nodes)") == nodes
    press(blender, "Place Shadow", BEFORE_PAWN)
    blender.input("mouseup", 1)
    shaded, sunny = (blender(f"float(cycles({x}, 16)['Combined'].mean())") for x in (BEFORE_PAWN, BEHIND_PAWN))
    assert shaded < 0.4 * sunny


def add_lights(blender):
    """Each light is in a group of its own, and a wall gives the floor some bounce light."""
    blender("""
        shine("Panel", (0.5, -3, 3), 12)
        bpy.ops.mesh.primitive_cube_add(size=3, location=(2.9, 0.3, 1.5))
        (world := bpy.data.worlds.new("Sky")).use_nodes = True
        scene.world, world.node_tree.nodes["Background"].inputs[0].default_value = world, (0.1, 0.1, 0.15, 1)
        for name in ("Key", "Panel"):
            scene.collection.children.link(collection := bpy.data.collections.new(name))
            objects[name].users_collection[0].objects.unlink(objects[name])
            collection.objects.link(objects[name])
        bpy.ops.softshadow.groups_from_collections()
        world.lightgroup = bpy.context.view_layer.lightgroups.add(name="Sky").name
        bpy.ops.ed.undo_push()""")
    blender.open_sidebar()


def test_the_probe_gives_cycles_shares_and_the_blocker(lit):
    add_lights(lit)
    lit.search("Ask a Point")
    lit.click(*lit.on_screen(BEHIND_PAWN))
    lit.settle()
    shares = lit("{k: [x.direct, x.bounced] for k, x in session.preview_in(area).meter.of_probe.shares.items()}")
    point = tuple(lit("session.preview_in(area).meter.probe.point"))
    lit.scroll_sidebar()
    lit.click(*lit.find_button('select(name="Pawn.001")', 0.5))
    assert lit("bpy.context.active_object.name") == "Pawn.001"
    truth = lit(f"{{k: float(x.mean()) for k, x in cycles({point}, 1024, (1600, 900)).items()}}")
    assert shares["Key"][1] > shares["Key"][0] and shares["Panel"][0] > shares["Panel"][1]
    assert np.sum(list(shares.values())) == pytest.approx(truth["Combined"], rel=0.05)
    for light, group in {"Key": "Key", "Panel": "Panel", "": "Sky"}.items():
        own = sum(shares[light]) / np.sum(list(shares.values()))
        assert own == pytest.approx(truth[f"Combined_{group}"] / truth["Combined"], abs=0.03)


def test_faders_change_the_preview_alone_until_they_are_applied(lit):
    add_lights(lit)
    lit("""
        scene.softshadow.quality, scene.softshadow.samples, scene.render.preview_pixel_size = "FINAL", 64, "4"
        looking.check_samples = 32
        rows = {each.name + " group" * each.is_group: each for each in bpy.context.window_manager.softshadow_channels}
        rows["Panel"].color, rows["Sky"].kelvin, rows["Sky group"].stops = (1, 0.3, 0.1), 3000, 1""")
    lit.settle()
    x, y = lit.find_button('solo(light="Key")', 0.65)
    lit.point_at(x - 90, y + 24)
    lit.input("click", "--repeat", 2, "--delay", 60, 1)
    lit.input("key", "ctrl+a", "type", "--", "-1.5")
    lit.input("key", "Return")
    lit.settle()
    assert lit("addon('edits.faders').mix_of(scene).faders['Key'].stops, objects['Key'].data.energy") == [-1.5, 620]
    shown = np.array(lit("session.preview_in(area).read_picture()[..., :3].tolist()"))

    lit("bpy.ops.softshadow.check()")
    lit.wait_for("compared.check.job is None")
    lit.settle()
    assert lit("session.preview_in(area).error") < 0.02
    checked, scored = map(
        np.array, lit("compared.check.reference.light.tolist(), compared.check.reference.scored.tolist()")
    )
    lit("looking.compare = 'NONE'")
    lit.click(*lit.find_button("apply_mix", 0.3))
    lit.settle()
    assert lit("objects['Key'].data.energy") == pytest.approx(620 / 2**1.5) and not lit(
        "bool(addon('edits.faders').mix_of(scene))"
    )
    assert np.abs(lit("session.preview_in(area).read_picture()[..., :3].tolist()") - shown).mean() < 0.005
    lit("bpy.ops.softshadow.check()")
    lit.wait_for("compared.check.job is None")
    assert visible.error(np.array(lit("compared.check.reference.light.tolist()")), checked, scored) < 0.005
    lit.point_at(*lit.on_screen(FLOOR))
    lit.input("key", "ctrl+z")
    assert lit("objects['Key'].data.energy") == 620


def test_false_colour_shows_stops_about_middle_grey(lit):
    lit("shine('Card', (0, -2, 0.1), 0.18); objects['Key'].data.energy = 0; looking.false_color = True")
    x, y = lit.on_screen((0, -2, 0.1))
    for exposure, color in {0: (128, 128, 128), 2: (242, 217, 38), -3: (38, 64, 217)}.items():
        lit(f"scene.view_settings.exposure = {exposure}; bpy.ops.softshadow.select(name='')")
        lit.settle()
        assert lit.screenshot()[y, x].tolist() == pytest.approx(color, abs=4)


def test_looks_are_saved_switched_and_wiped(lit):
    lit.search("Save Look")
    for _ in range(2):  # The first leaves the name's field.
        lit.input("key", "Return")
    lit("key = objects['Key']; key.location, key.rotation_euler, key.name = (4.9, 1.7, 4.6), (-0.35, 0.8, 0), 'Moved'")
    lit.settle()
    lit("bpy.ops.softshadow.save_look(name='Other'); bpy.ops.ed.undo_push()")
    assert lit("[(each['name'], len(each['thumbnail'])) for each in scene['softshadow_looks']]") == [
        [name, 64 * 64 * 4] for name in ("Look 1", "Other")
    ]
    assert is_shadowed(lit, BEFORE_PAWN)
    lit("bpy.ops.softshadow.wipe_look(name='Look 1'); looking.wipe = 0")
    assert is_shadowed(lit) and lit("objects['Moved'].location.x") == pytest.approx(4.9)
    lit("bpy.ops.softshadow.wipe_look(name='Look 1'); bpy.ops.softshadow.use_look('EXEC_DEFAULT', True, name='Look 1')")
    assert is_shadowed(lit) and lit("objects['Moved'].location.x") == -4.5
    lit.input("key", "ctrl+z")
    assert is_shadowed(lit, BEFORE_PAWN)


def test_it_covers_a_noisy_cycles_for_good_and_gives_way_to_a_clean_one(lit):
    lit("""
        scene.cycles.preview_samples, scene.cycles.use_preview_denoising = 1, False
        scene.cycles.use_preview_adaptive_sampling, scene.render.preview_pixel_size = False, "8"
        scene.render.engine, space.shading.type = "CYCLES", "RENDERED\"""")
    lit.wait_for("session.previews and session.preview_in(area).status == 'Covering Cycles'")
    lit.settle()
    assert lit("session.preview_in(area).status") == "Covering Cycles"
    ours = lit.screenshot().astype(float)
    lit(f"preferences = bpy.context.preferences.addons['{MODULE}'].preferences; preferences.cover_delay = 0.1")
    lit("area.tag_redraw()")
    lit.settle()
    noise = np.abs(lit.screenshot() - ours).mean()
    lit("preferences.property_unset('cover_delay'); area.tag_redraw()")
    lit.wait_for("session.preview_in(area).status == 'Covering Cycles'")
    lit("scene.cycles.preview_samples = 0; scene.update_tag()")
    lit.wait_for("session.preview_in(area).status == 'Cycles is showing'")
    assert 0 < np.abs(lit.screenshot() - ours).mean() < 0.5 * noise


@pytest.mark.parametrize("is_bordered", [False, True])
def test_it_covers_cycles_while_a_light_is_dragged_and_lines_up_with_it(lit, is_bordered):
    lit(f"""
        preferences = bpy.context.preferences.addons['{MODULE}'].preferences
        preferences.cover_delay, scene.view_settings.view_transform = 600, "AgX"
        render = scene.render
        render.use_border, render.border_min_x, render.border_max_x = {is_bordered}, 0.3, 0.7
        scene.cycles.preview_samples, scene.cycles.use_preview_denoising, render.preview_pixel_size = 8, False, "2"
        scene.softshadow.display, scene.softshadow.quality, render.engine = "SHADOWS", "FINAL", "CYCLES"
        space.shading.type = "RENDERED"
        before = [scene.cycles.preview_pause, objects["Key"].location.x]""")
    lit.input("key", "g", "key", "x", "type", "9")
    lit.wait_for("session.previews and session.preview_in(area).status == 'Covering Cycles'")
    lit.input("key", "Return")
    lit.wait_for("session.preview_in(area).due > __import__('time').perf_counter() + 100")
    assert lit("session.preview_in(area)._renderers[0].is_done")
    left, top = lit.on_screen((-2.6, 0.5, 1.6))
    part = np.s_[top : top + 160, left : left + 400]
    ours = lit.screenshot()[part].astype(float)
    lit("preferences.cover_delay = 0.1; area.tag_redraw()")
    lit.wait_for("session.preview_in(area).status == 'Cycles is showing'")

    def blocks(picture):
        return picture.reshape(20, 8, 50, 8, 3).mean((1, 3))

    for _ in range(100):
        lit.settle()
        if (difference := np.abs(blocks(theirs := lit.screenshot()[part]) - blocks(ours)).mean()) < 3:
            break
    lit("preferences.property_unset('cover_delay')")
    assert difference < 3 and np.abs(theirs - ours).mean() > 0.5
    assert lit("[scene.cycles.preview_pause, objects['Key'].location.x - 9] == before")
