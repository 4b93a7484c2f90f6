import numpy as np
import pytest

from tests.window.looking import BEFORE_PAWN, BEHIND_PAWN, brightness, count_color, is_shadowed
from tools.window import MODULE

KEY = "[list(row) for row in objects['Key'].matrix_world], objects['Key'].data.size, objects['Key'].data.energy"


def test_the_light_list_selects_solos_and_mutes(preview):
    preview("""
        other = objects["Key"].copy()
        other.name, other.location = "Rim", (4.9, 1.7, 4.6)
        scene.collection.objects.link(other)""")
    preview.open_sidebar()
    x, y = preview.find_button('solo(light="Rim")', 0.73)
    preview.click(x, y)
    assert is_shadowed(preview, BEFORE_PAWN) and not is_shadowed(preview)
    preview.click(x, y)
    preview.click(x + 20, y)
    assert is_shadowed(preview) and not is_shadowed(preview, BEFORE_PAWN)
    assert not preview("objects['Rim'].hide_viewport or objects['Rim'].hide_render or objects['Rim'].hide_get()")
    preview.click(x - 80, y)
    assert preview("bpy.context.active_object.name, [each.name for each in bpy.context.selected_objects]") == [
        "Rim",
        ["Rim"],
    ]


def test_check_against_cycles_with_an_unsaved_edit(preview):
    before = preview("""
        objects['Key'].location = (4.9, 1.7, 4.6)
        looking.check_samples, scene.softshadow.samples = 8, 64
        scene.cycles.samples, bpy.data.filepath""")
    preview.settle()
    preview.search("Check against")
    preview.wait_for("compared.check and compared.check.job")
    preview.input("key", "Escape")
    assert preview("compared.check is None")

    preview("bpy.ops.softshadow.check()")
    preview.wait_for("compared.check.job is None or compared.check.job.progress > 0")
    preview.wait_for("compared.check.job is None")
    preview.settle()
    assert 0 < preview("session.preview_in(area).error") < 0.1
    assert preview("scene.cycles.samples, bpy.data.filepath") == before
    preview("looking.wipe = 0")
    assert is_shadowed(preview, BEFORE_PAWN)
    preview("looking.heat_map = True")
    assert brightness(preview, (-0.5, -2, 0))[0] < 5 and count_color(preview, (255, 255, 255)) > 50  # the legend
    preview("objects['Key'].location.z += 1")
    preview.settle()
    assert preview(
        "found = session.preview_in(area); compared.check.outdated_by(found.snapshot, found.view), found.labels"
    ) == ["a light", None]


def test_the_wipe_is_dragged_between_two_methods(preview):
    preview("looking.compare, looking.other_method = 'METHOD', 'PCSS'")
    preview.settle()
    x, y, width = preview("region.x + region.width // 2, window.height - region.y - region.height // 2, region.width")
    preview.point_at(x, y)
    for words in (("mousedown", 1), ("mousemove", x + 20, y), ("mousemove", x + 200, y), ("mouseup", 1)):
        preview.input(*words)
    preview.settle()
    assert preview("looking.wipe") == pytest.approx(0.5 + 200 / width, abs=0.01)
    assert preview.screenshot()[y + 100, x + 199 : x + 202].max() == 255
    assert preview("session.preview_in(area).error") > 0


def test_place_a_shadow(preview):
    preview("objects['Pawn.001'].select_set(True); bpy.ops.ed.undo_push()")
    start = preview(KEY)
    for ending in ("cancel", "confirm"):
        preview.search("Place Shadow")
        preview.point_at(*preview.on_screen(BEHIND_PAWN))
        preview.input("mousedown", 1)
        preview.point_at(*preview.on_screen(BEFORE_PAWN))
        preview.input("click", 5, "click", 5)
        assert is_shadowed(preview, BEFORE_PAWN) and not is_shadowed(preview)
        assert preview(KEY)[1:] == [pytest.approx(2 / 1.2**2), start[2]]
        preview.input(*(["key", "Escape"] if ending == "cancel" else []), "mouseup", 1)
        assert (preview(KEY) == start) == (ending == "cancel")
    preview.input("key", "ctrl+z")
    assert preview(KEY) == start


@pytest.mark.parametrize(("transform", "look", "exposure"), [("Standard", "None", -1), ("AgX", "AgX - Punchy", 1)])
def test_lit_matches_the_cycles_viewport(preview, transform, look, exposure):
    preview(f"""
        view = scene.view_settings
        view.view_transform, view.look, view.exposure = {transform, look, exposure}
        scene.softshadow.display, scene.cycles.preview_samples, scene.cycles.max_bounces = "LIT", 8, 0
        paint = objects["Floor"].active_material.node_tree.nodes["Principled BSDF"]
        paint.inputs["Specular IOR Level"].default_value = 0""")
    ours = brightness(preview, *(spots := [(-0.5, -2.35, 0), (2.8, -2.2, 0)]))
    preview("space.shading.type = 'RENDERED'")
    for _ in range(30):
        if brightness(preview, *spots) == pytest.approx(ours, abs=4):
            return
    assert brightness(preview, *spots) == pytest.approx(ours, abs=4)


def test_the_overlay_switch_a_rebound_shortcut_and_default_preferences(blender):
    blender(f"preferences = bpy.context.preferences.addons['{MODULE}'].preferences; preferences.display = 'LIT'")
    blender("scene.softshadow.property_unset('display')")
    before, (x, y) = blender.screenshot().astype(int), blender.on_screen((0, -2, 0))
    blender("bpy.ops.wm.call_panel(name='VIEW3D_PT_overlay_object')")
    blender.settle()
    rows, columns = np.nonzero((before - blender.screenshot())[: y + 100].min(2) > 40)
    blender.click(columns.min() + 40, rows.max() - 20)  # It is the last item.
    blender.input("key", "Escape")
    assert is_shadowed(blender) and blender("scene.softshadow.display") == "LIT"

    item = "bpy.context.window_manager.keyconfigs.user.keymaps['3D View'].keymap_items['softshadow.toggle']"
    blender(f"{item}.type = 'K'")
    blender.point_at(x, y)
    blender.input("key", "shift+alt+k")
    assert not is_shadowed(blender)
    blender(f"preferences.property_unset('display'); {item}.type = 'L'")


def test_a_new_user_gets_materials_edits_one_and_checks_the_picture(blender):
    blender("scene.softshadow.property_unset('display'); scene.render.preview_pixel_size = '4'")
    blender.input("key", "shift+alt+l")
    assert is_shadowed(blender) and blender("scene.softshadow.display") == "MATERIALS"
    blender("objects['Floor'].active_material.node_tree.nodes['Principled BSDF'].inputs[0].default_value = 1, 0, 0, 1")
    blender.settle()
    x, y = blender.on_screen((-0.5, -2, 0))
    red, green, _ = blender.screenshot()[y, x].tolist()
    assert red > green + 50
    blender("looking.check_samples = 8; bpy.ops.softshadow.check()")
    blender.wait_for("compared.check.job is None")
    blender.settle()
    assert 0 < blender("session.preview_in(area).error") < 0.06


def test_lights_from_world_is_one_undo_step(blender):
    blender("scene.world = bpy.data.worlds.new('Sky'); bpy.ops.ed.undo_push()")
    blender.search("Lights from World")
    assert blender("len(bpy.data.lights), scene.world.cycles_visibility.diffuse") == [31, False]
    blender.input("key", "ctrl+z")
    assert blender("len(bpy.data.lights), scene.world.cycles_visibility.diffuse") == [1, True]


def test_a_emissive_mesh_has_a_row_and_a_note_selects_its_object(preview):
    preview("""
        for name, kind in (("Rook", "ShaderNodeEmission"), ("Pawn", "ShaderNodeBsdfGlass")):
            (paint := bpy.data.materials.new(name)).use_nodes = True
            tree = paint.node_tree
            tree.links.new(tree.nodes.new(kind).outputs[0], tree.get_output_node("ALL").inputs[0])
            objects[name].data.materials[0] = paint
        scene.softshadow.quality = 'DRAFT'""")
    preview.open_sidebar()
    preview.scroll_sidebar()
    preview.click(*preview.find_button("softshadow.select", 0.09))
    assert preview("bpy.context.active_object.name") == "Pawn"
    preview("bpy.ops.softshadow.solo(light='Rook')")
    preview.settle()
    assert preview("[each.name for each in session.preview_in(area).snapshot.lights if any(each.color)]") == ["Rook"]
    preview("objects['Rook'].select_set(True); bpy.context.view_layer.objects.active = objects['Rook']")
    assert preview("bpy.context.window_manager.softshadow_light >= 0 and bpy.ops.softshadow.place_shadow.poll()")


def test_the_engine_shows_materials_and_the_panels_of_the_settings_that_it_obeys(blender):
    blender("""
        scene.softshadow.property_unset('display')
        scene.render.engine, scene.world = 'SOFTSHADOW', bpy.data.worlds.new('World')
        objects['Key'].data.use_nodes = True
        editor = next(each for each in window.screen.areas if each.type == 'PROPERTIES')

        def labels(tab):
            found = []
            with bpy.context.temp_override(area=editor, region=editor.regions[-1]):
                for panel in bpy.types.Panel.__subclasses__():
                    place = getattr(panel, "bl_space_type", ""), getattr(panel, "bl_context", "")
                    if panel.is_registered and place == ("PROPERTIES", tab):
                        found += [panel.bl_label] * (not hasattr(panel, "poll") or bool(panel.poll(bpy.context)))
            return found""")
    blender.settle()
    assert blender("scene.softshadow.display") == "MATERIALS"
    wanted = {
        "render": ["Film", "Light Paths", "Max Bounces", "Clamping", "Performance"],
        "view_layer": ["Passes", "Data", "Override", "Light Groups"],
        "object": ["Visibility", "Ray Visibility", "Light Linking", "Shadow Linking", "Light Group"],
        "data": ["Light", "Nodes", "Beam Shape"],
        "world": ["Surface", "Ray Visibility", "Light Group"],
    }
    for tab, names in wanted.items():
        blender(f"editor.spaces.active.context = {tab.upper()!r}")
        blender.settle()
        shown = blender(f"labels({tab!r})")
        assert [shown.count(name) for name in names] == [1] * len(names), (tab, shown)


def test_the_overlay_and_the_engine_show_the_same_deep_shadows(preview):
    preview("""
        scene.softshadow.display, scene.view_settings.view_transform = "MATERIALS", "Standard"
        scene.view_settings.exposure, scene.render.dither_intensity, space.overlay.show_overlays = -5, 0, False""")
    preview.settle()
    x, y = preview.on_screen(BEHIND_PAWN)
    overlay = preview.screenshot()[y - 80 : y + 80, x - 150 : x + 150].astype(float)
    preview("bpy.ops.softshadow.toggle(); scene.render.engine, space.shading.type = 'SOFTSHADOW', 'RENDERED'")
    preview.wait_for("session.previews")
    preview.settle()
    engine = preview.screenshot()[y - 80 : y + 80, x - 150 : x + 150].astype(float)
    is_deep = (engine > 6) & (engine < 25)
    assert is_deep.mean() > 0.1 and abs((overlay - engine)[is_deep].mean()) < 1
