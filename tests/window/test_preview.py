import time

from tests.window.looking import BEFORE_PAWN, BEHIND_PAWN, brightness, count_color, is_shadowed
from tools.window import MODULE

COUNTS = "sum((each.reader.counts for each in session.sources.values()), session.device.counts)"


def test_the_shadow_appears_follows_the_light_and_goes(blender):
    blender.open_sidebar()
    assert not is_shadowed(blender)
    blender.click(*(box := blender.find_button("enabled", 0.11)))
    assert is_shadowed(blender) and not is_shadowed(blender, BEFORE_PAWN)
    blender("objects['Key'].location = (4.9, 1.7, 4.6)")
    assert is_shadowed(blender, BEFORE_PAWN) and not is_shadowed(blender)
    blender.click(*box)
    assert not is_shadowed(blender, BEFORE_PAWN)


def test_dragging_and_orbiting_read_and_upload_nothing(preview):
    before = preview(COUNTS)
    preview.input("key", "g")
    for _ in range(3):
        preview.input("mousemove_relative", 15, 0)
    assert preview("objects['Key'].location.x") != -4.5
    during = preview(COUNTS)
    preview.input("key", "Escape")
    preview.settle()
    rested = preview(COUNTS)
    preview.input("mousedown", 2, "mousemove_relative", 30, 0, "sleep", 0.2, "mousemove_relative", 30, 0, "mouseup", 2)
    preview.settle()
    after = preview(COUNTS)
    assert preview("region.data.view_perspective") == "PERSP" and after["passes"] > rested["passes"] > before["passes"]
    assert (during["walks"], after["walks"]) == (before["walks"], rested["walks"])
    assert (after["meshes"], after["uploads"]) == (before["meshes"], before["uploads"])


def test_at_rest_nothing_is_drawn_and_a_redraw_is_one_blit(preview):
    before = preview(COUNTS)
    time.sleep(1)
    assert preview(COUNTS) == before and preview("session.is_idle")
    preview("region.tag_redraw()")
    preview.settle()
    after = preview(COUNTS)
    assert after["passes"] == before["passes"] and 1 <= after["draws"] - before["draws"] <= 8  # Solid redraws itself.


def test_selected_objects_keep_their_outline_in_lit(preview):
    preview("scene.softshadow.display = 'LIT'")
    plain = count_color(preview, orange := (237, 87, 0))
    preview("objects['Rook'].select_set(True)")
    assert count_color(preview, orange) > plain + 200


def test_outlines_volumes_and_buffers_show(preview):
    yellow, blue = (255, 231, 63), (63, 195, 255)
    assert count_color(preview, yellow) == count_color(preview, blue) == 0
    preview("scene.softshadow.show_outlines = True")
    assert count_color(preview, yellow) > 500 and count_color(preview, blue) > 100
    preview("scene.softshadow.show_outlines = False; objects['Rook'].select_set(True)")
    (plain,) = brightness(preview, behind_rook := (1.9, 1.8, 0.1))
    preview("scene.softshadow.show_volumes = True")
    assert brightness(preview, behind_rook)[0] > plain + 20
    dark = count_color(preview, (0, 0, 0))
    preview("scene.softshadow.method = 'DBUFFER'; looking.buffer = 'UMBRA'")
    assert count_color(preview, (0, 0, 0)) > dark + 5000
    preview("looking.buffer = 'NONE'")


def test_undo_redo_rename_and_delete(preview):
    preview("objects['Key'].name = 'Свет'; objects['Свет'].location = (4.9, 1.7, 4.6); bpy.ops.ed.undo_push()")
    assert not is_shadowed(preview)
    preview.input("key", "ctrl+z")
    assert is_shadowed(preview)
    preview.input("key", "ctrl+shift+z")
    assert is_shadowed(preview, BEFORE_PAWN)
    preview.input("key", "Delete")
    assert not is_shadowed(preview, BEFORE_PAWN) and "No light" in preview("session.preview_in(area).status")
    preview.input("key", "ctrl+z")
    assert is_shadowed(preview, BEFORE_PAWN)


def test_edit_mode_sculpt_mode_and_playback_are_followed(preview):
    preview("""
        bpy.ops.object.select_all(action='DESELECT')
        bpy.context.view_layer.objects.active = objects['Pawn.001']
        objects['Pawn.001'].select_set(True)""")
    preview.input("key", "Tab", "a", "g", "z", "9", "Return")
    assert preview("bpy.context.mode") == "EDIT_MESH" and not is_shadowed(preview)
    preview.input("key", "ctrl+z", "Tab")
    assert is_shadowed(preview)

    shapes = "sorted(each.mesh.digest.hex() for each in session.preview_in(area).snapshot.geometry.models)"
    preview("objects['Pawn.001'].modifiers.clear(); bpy.ops.object.mode_set(mode='SCULPT')")
    assert is_shadowed(preview)
    vertices = "sum(each.co.length for each in objects['Pawn.001'].data.vertices)"
    before = preview(shapes), preview(vertices)
    preview("bpy.data.brushes.new('Own', mode='SCULPT').asset_mark(); bpy.ops.ed.undo_push()")  # Debian ships none.
    time.sleep(1)
    preview("""
        if "asset_activate" in dir(bpy.ops.brush):
            bpy.ops.brush.asset_activate(asset_library_type="LOCAL", relative_asset_identifier="Brush/Own")""")
    preview.point_at(*preview.on_screen((0.2, -0.7, 1.1)))
    for words in (("mousedown", 1), ("mousemove_relative", 0, 12), ("mousemove_relative", 0, 12), ("mouseup", 1)):
        preview.input(*words)
    preview.settle()
    assert preview(vertices) != before[1]
    assert preview(shapes) != before[0]
    preview("bpy.ops.object.mode_set(mode='OBJECT')")

    preview("""
        for frame, x in ((1, -4.5), (3, 4.9)):
            objects["Key"].location.x = x
            objects["Key"].keyframe_insert("location", frame=frame)
        scene.frame_set(1)""")
    assert is_shadowed(preview)
    preview.input("key", "space")
    preview.wait_for("scene.frame_current > 4")
    preview.input("key", "space")
    assert not is_shadowed(preview)


def test_a_procedural_world_is_baked_without_blocking_and_a_missing_hdri_is_named(preview):
    preview("""
        scene.world = world = bpy.data.worlds.new("Sky")
        world.use_nodes = True
        def use(kind):
            node = world.node_tree.nodes.new(kind)
            world.node_tree.links.new(node.outputs[0], world.node_tree.nodes["Background"].inputs[0])
            return node
        node = use("ShaderNodeTexGradient")""")
    preview.wait_for("any(each.reader.world.is_baking for each in session.sources.values())")
    preview.settle()
    assert preview("[each.name for each in session.preview_in(area).snapshot.lights]") == ["Key", "Sky"]
    preview("""
        lost = use("ShaderNodeTexEnvironment").image = bpy.data.images.new("Lost", 4, 4)
        lost.source, lost.filepath = "FILE", '//lost.hdr'""")
    assert is_shadowed(preview)
    assert "lost.hdr" in preview("str(session.preview_in(area).notes[0])") and "lost.hdr" in preview.log


def test_local_view_view_layers_and_scenes(preview):
    preview(
        "for name in ('Key', 'Floor'): objects[name].select_set(True)\nbpy.ops.view3d.localview(frame_selected=False)"
    )
    assert not is_shadowed(preview)
    preview("bpy.ops.view3d.localview(frame_selected=False)")
    assert is_shadowed(preview)
    preview("""
        window.view_layer = layer = scene.view_layers.new('Other')
        layer.update()
        objects['Pawn.001'].hide_set(True, view_layer=layer)""")
    assert not is_shadowed(preview)
    preview("first = scene.name; window.scene = bpy.data.scenes.new('Empty')")
    preview.settle()
    preview("window.scene = bpy.data.scenes[first]; window.view_layer = window.scene.view_layers[0]")
    assert is_shadowed(preview) and preview("len(session.sources)") == 1


def test_quad_view_two_viewports_a_second_window_and_ui_scale(preview):
    preview("bpy.ops.screen.region_quadview(); bpy.context.preferences.view.ui_scale = 1.13")
    preview.settle()
    assert preview("[each.status[:5] for each in session.previews.values()]") == ["Final"] * 4
    preview("bpy.ops.screen.region_quadview(); bpy.context.preferences.view.ui_scale = 1")
    preview("bpy.ops.screen.area_split(direction='VERTICAL', factor=0.2)")
    preview.settle()
    assert preview("len(session.previews)") == 1
    preview("bpy.ops.screen.area_dupli('INVOKE_DEFAULT')")
    preview.settle()
    preview("""
        other = bpy.context.window_manager.windows[1]
        with bpy.context.temp_override(window=other, area=other.screen.areas[0]):
            bpy.ops.softshadow.toggle()""")
    preview.settle()
    assert preview("[each.status[:5] for each in session.previews.values()]") == ["Final"] * 2
    preview("with bpy.context.temp_override(window=other): bpy.ops.wm.window_close()")


def test_the_switch_is_saved_and_survives_revert_and_workspaces(preview, tmp_path):
    preview(f"bpy.ops.wm.save_as_mainfile(filepath={str(tmp_path / 'on.blend')!r})")
    for workspace in ("Modeling", "Layout"):
        preview(f"window.workspace = bpy.data.workspaces['{workspace}']")
        preview.settle()
    assert is_shadowed(preview)
    preview("bpy.ops.wm.read_homefile()")
    preview.settle()
    assert not preview("session.previews or addon('ui.viewport.switch').enabled")
    preview(f"bpy.ops.wm.open_mainfile(filepath={str(tmp_path / 'on.blend')!r})")
    assert is_shadowed(preview)
    preview("bpy.ops.wm.revert_mainfile()")
    assert is_shadowed(preview)


def test_f12_and_rendered_shading_beside_the_preview(preview):
    preview("""
        scene.render.engine, scene.render.resolution_percentage = 'SOFTSHADOW', 20
        bpy.context.preferences.view.render_display_type = 'NONE'""")
    preview("done = []; bpy.app.handlers.render_complete.append(lambda *_: done.append(1))")
    preview.input("key", "F12")
    preview.wait_for("done")
    assert is_shadowed(preview)
    preview("scene.softshadow.display = 'LIT'")
    lit = brightness(preview, BEFORE_PAWN, BEHIND_PAWN)
    preview("bpy.ops.softshadow.toggle(); space.shading.type = 'RENDERED'")
    assert all(abs(a - b) < 6 for a, b in zip(lit, brightness(preview, BEFORE_PAWN, BEHIND_PAWN), strict=True))


def test_the_resolution_follows_pixel_size_and_then_the_budget(preview):
    size, note = "session.preview_in(area).view.size[0] / region.width", "session.preview_in(area).resolution_note"
    assert is_shadowed(preview) and round(1 / preview(size)) == 2 and "Pixel Size" in preview(note)
    preview("scene.render.preview_pixel_size = 'AUTO'")
    assert is_shadowed(preview) and (preview(size), preview(note)) == (1, "")
    preview(f"preferences = bpy.context.preferences.addons['{MODULE}'].preferences; preferences.memory = 32")
    assert is_shadowed(preview) and preview(size) < 0.6 and "memory budget" in preview(note)
    assert preview("session.preview_in(area).status").startswith("Final")
    preview("preferences.memory = 2048")


def test_a_pixel_takes_at_most_its_bytes(preview):
    """Through a zoom, a drag and the refinement after each, with two lights. Shadow maps come on top."""
    preview("scene.render.preview_pixel_size = 'AUTO'")
    preview.settle()
    preview("""
        import sys
        Pool, peaks = type(session.device.pool), []
        take, lent = Pool.take, sys.modules["weakref"].WeakSet()
        def counted(pool, size, *rest):
            texture = take(pool, size, *rest)
            if abs(size[0] / size[1] / (region.width / region.height) - 1) < 0.02:
                lent.add(texture)
                peaks.append(sum(each.nbytes for each in lent) / region.width / region.height)
            return texture
        Pool.take = counted
        # As in a large window, where there is no memory to refine lights side by side, or for caches.
        sums = next(each for name, each in sys.modules.items() if name.endswith("render.direct"))
        side_by_side, sums.SIDE_BY_SIDE = sums.SIDE_BY_SIDE, 1
        renderer = next(each for name, each in sys.modules.items() if name.endswith("render.renderer"))
        own_share, renderer.OWN_IMAGES_SHARE = renderer.OWN_IMAGES_SHARE, 0
        gpu_device = next(each for name, each in sys.modules.items() if name.endswith("gfx.device"))
        cache_share, gpu_device.CACHE_SHARE = gpu_device.CACHE_SHARE, 0
        scene.collection.objects.link(objects["Key"].copy())
        objects["Rook"].select_set(True)
        scene.softshadow.display, scene.softshadow.samples = "LIT", 32""")
    for change in ("region.data.view_camera_zoom += 1", "objects['Key'].location.x += 1") * 2:
        preview(change)
        preview.settle()
    preview("renderer.OWN_IMAGES_SHARE, gpu_device.CACHE_SHARE = own_share, cache_share")
    assert 100 < preview("Pool.take, sums.SIDE_BY_SIDE = take, side_by_side; max(peaks)") <= 165


def test_a_failure_shows_once_and_blender_carries_on(preview):
    preview("session.device.pool.hard_limit = 1 << 20")
    for _ in range(3):
        preview("objects['Key'].location.z += 0.01")
        preview.settle()
    assert "budget of 1 MB" in preview("session.preview_in(area).status") and preview.log.count("budget of 1 MB") == 1
    preview("bpy.ops.softshadow.refresh()")
    assert is_shadowed(preview)


def test_a_gpu_that_fails_the_self_test_draws_under_a_warning(preview):
    assert preview("bpy.ops.softshadow.doctor(); bpy.context.window_manager.clipboard").count(": passed") == 8
    plain = count_color(preview, white := (255, 255, 255))
    preview(f"""
        import sys
        self_test = sys.modules["{MODULE}.softshadow_addon.health.self_test"]
        assert any(self_test._folder().iterdir())
        machine, limit = self_test.machine, self_test.LIMIT
        self_test.machine, self_test.LIMIT = dict, 0
        bpy.ops.softshadow.refresh()""")
    assert is_shadowed(preview) and count_color(preview, white) > plain + 100 and "cannot be trusted" in preview.log
    preview("self_test.machine, self_test.LIMIT = machine, limit")


def test_toggling_and_reloading_leave_nothing_behind(preview):
    state = "session.device.pool.used_bytes, len(bpy.app.handlers.depsgraph_update_post), len(session.previews)"
    preview("scene.softshadow.quality = 'DRAFT'; bpy.ops.screen.area_split(direction='HORIZONTAL', factor=0.2)")
    preview("addon('ui.viewport.switch').enabled.clear()")
    preview.settle()
    preview("""viewports = [each for each in window.screen.areas if each.type == "VIEW_3D"]
small = min(viewports, key=lambda each: each.height)
def toggle(times):
    with bpy.context.temp_override(area=small, region=small.regions[-1]):
        for _ in range(times):
            bpy.ops.softshadow.toggle()
            bpy.ops.wm.redraw_timer(type="DRAW", iterations=1)
toggle(2)""")
    before = preview(state)
    preview("toggle(200)")
    assert preview(state) == before and before[0] < 1 << 20

    preview(f"bpy.ops.softshadow.toggle(); bpy.ops.preferences.addon_disable(module='{MODULE}')")
    assert not is_shadowed(preview) and preview("len(bpy.app.handlers.depsgraph_update_post)") == 0 < before[1]
    preview(f"bpy.ops.preferences.addon_enable(module='{MODULE}')")
    preview("bpy.ops.softshadow.toggle()")
    assert is_shadowed(preview)
