"""The sidebar under a real mouse: what it undoes, and that nothing in it moves."""

import numpy as np
import pytest

from tests.window.looking import is_shadowed

STOPS = "{light: x.stops for light, x in addon('edits.faders').mix_of(scene).faders.items()}"
SLOW_FRAMES = f"""
drawn = [{STOPS}]
def delay():
    drawn.append({STOPS})
    __import__("time").sleep(0.6 * (drawn[-1] != drawn[-2]))
slow = space.draw_handler_add(delay, (), "WINDOW", "POST_PIXEL")
"""


@pytest.fixture
def sidebar(preview):
    preview("scene.softshadow.quality = 'DRAFT'; bpy.ops.ed.undo_push()")
    preview.open_sidebar()
    return preview


def drag_fader(blender, light):
    x, y = blender.find_button(f'solo(light="{light}")', 0.73)
    blender.point_at(x - 90, y + 22)
    for words in (("mousedown", 1), *[("mousemove_relative", 12, 0)] * 5, ("mouseup", 1)):
        blender.input(*words)
    blender.settle()


def test_ctrl_z_undoes_a_whole_drag_of_a_fader_and_nothing_else(sidebar):
    sidebar("objects['Key'].location.x = 1; bpy.ops.ed.undo_push()")
    drag_fader(sidebar, "Key")
    moved = sidebar(STOPS)
    assert moved["Key"] > 0
    sidebar.input("key", "ctrl+z")
    assert sidebar(f"{STOPS}, objects['Key'].location.x") == [{}, 1]
    sidebar.input("key", "ctrl+shift+z")
    assert sidebar(STOPS) == moved

    sidebar("bpy.ops.softshadow.select('EXEC_DEFAULT', True, name='Rook')")
    sidebar.point_at(*sidebar.on_screen((-2, -1, 0)))
    sidebar.input("key", "Tab")
    sidebar(SLOW_FRAMES)
    drag_fader(sidebar, "Key")
    sidebar("space.draw_handler_remove(slow, 'WINDOW')")
    sidebar.wait_for("not addon('ui.tools.undo')._unrecorded")
    assert sidebar(STOPS)["Key"] > moved["Key"]
    sidebar.input("key", "ctrl+z")
    assert sidebar(f"{STOPS}, bpy.context.mode") == [moved, "EDIT_MESH"]


def test_no_button_moves_as_rows_notes_and_warnings_come(sidebar):
    def outlines():
        """Returns the rows of the screen on which the placing tools' buttons are."""
        sidebar.settle()
        return np.flatnonzero(np.abs(np.diff(sidebar.screenshot()[top : top + 170, x, 0].astype(int))) > 8).tolist()

    x, y = sidebar.find_button("false_color", 0.52)
    top = y - 60
    sidebar.point_at(*sidebar.on_screen((-2, -1, 0)))
    before = outlines()
    sidebar("""
        bpy.context.window_manager.softshadow_channels["Key"].stops = 1
        for name in ("Fill", "Rim", "Top"):
            scene.collection.objects.link(objects.new(name, objects["Key"].data))
        scene.collection.objects.link(objects.new("Cloud", bpy.data.volumes.new("Cloud")))""")
    assert outlines() == before and len(before) > 6 and sidebar("len(session.preview_in(area).notes)")
    sidebar("for name in ('Key', 'Fill', 'Rim', 'Top'): bpy.ops.softshadow.mute(light=name)")
    assert outlines() == before and sidebar("session.preview_in(area).has_failed")


def test_a_look_is_named_by_typing_at_once_and_a_damaged_list_throws_nothing(sidebar):
    x, y = sidebar.find_button("false_color", 0.6)
    sidebar.click(x, y + 66)
    sidebar.click(*sidebar.find_button("save_look", 0.5))
    sidebar.input("type", "Dusk")
    for _ in range(2):
        sidebar.input("key", "Return")
    assert sidebar("[each['name'] for each in scene['softshadow_looks']]") == ["Dusk"]
    for damage in ("7", "[{'thumbnail': 3}, {'name': 'Dusk', 'thumbnail': 'no picture'}]"):
        sidebar(f"scene['softshadow_looks'] = {damage}; area.tag_redraw()")
        sidebar.settle()
    assert sidebar.find_button("use_look", 0.6) and "Traceback" not in sidebar.log


def test_the_tick_and_starting_are_on_screen_before_the_scene_is_read(blender):
    blender("""
        Reader, events = addon("scene.reader").SceneReader, []
        read, Reader.read = Reader.read, lambda *given, **more: (events.append("read"), read(*given, **more))[1]
        note = lambda: events.append(session.previews and session.preview_in(area).status)
        handler = bpy.types.SpaceView3D.draw_handler_add(note, (), "WINDOW", "POST_PIXEL")
        bpy.ops.softshadow.toggle()""")
    blender.settle()
    events = blender("Reader.read = read; bpy.types.SpaceView3D.draw_handler_remove(handler, 'WINDOW'); events")
    assert events[:2] == ["Starting", "read"] and is_shadowed(blender)


def test_the_axes_stay_under_the_world(blender):
    blender("""
        scene.softshadow.display, scene.softshadow.quality, scene.render.preview_pixel_size = "MATERIALS", "DRAFT", "1"
        space.overlay.show_axis_x = space.overlay.show_axis_y = space.overlay.show_floor = True""")
    blender("for obj in objects: obj.hide_set(obj.type == 'MESH' and obj.name != 'Rook')")
    blender("bpy.ops.softshadow.toggle()")
    blender.settle()
    red, green, blue = blender.screenshot().astype(int).transpose(2, 0, 1)
    colored = (red > green + 35) & (red > blue + 25), (green > red + 12) & (green > blue + 35)
    for axis, is_colored in enumerate(colored):
        for distance in (-1.5, -0.5, 0.5, 1.5):
            x, y = blender.on_screen(tuple((distance * np.eye(3)[axis]).tolist()))
            assert (
                is_colored[y - 2 : y + 3, x - 2 : x + 3].any() and not is_colored[y + 9 : y + 14, x + 9 : x + 14].any()
            )


def test_a_failure_ends_when_the_view_turns_back(preview):
    preview("""
        Renderer, zoom = addon("render.renderer").Renderer, region.data.view_camera_zoom
        update = Renderer.update
        def failing(*given):
            if region.data.view_camera_zoom != zoom:
                raise addon("errors").SoftShadowError("Too near")
            return update(*given)
        Renderer.update, region.data.view_camera_zoom = failing, zoom + 5""")
    preview.settle()
    failed = preview("status = session.preview_in(area).status; region.data.view_camera_zoom = zoom; status")
    preview.settle()
    preview("Renderer.update = update")
    assert failed == "Too near" and is_shadowed(preview)


def test_muting_the_only_light_keeps_its_settled_picture(preview):
    rays = preview("session.device.counts['rays']")
    for is_dark in (True, False):
        preview("bpy.ops.softshadow.mute(light='Key')")
        assert is_shadowed(preview) != is_dark
    assert preview("session.device.counts['rays'], session.preview_in(area).status") == [rays, "Final"] and rays


def test_the_engines_display_is_one_row_of_two_buttons(blender):
    x, top, width = blender("""
        scene.render.engine = "SOFTSHADOW"
        editor = next(each for each in window.screen.areas if each.type == "PROPERTIES")
        editor.spaces.active.context, inner = "RENDER", editor.regions[-1]
        inner.x, window.height - inner.y - inner.height, inner.width""")
    blender.settle()
    blender("scene.softshadow.display = 'MATERIALS'")
    blender.settle()
    # The chosen button is the only wide blue thing there.
    is_blue = np.abs(blender.screenshot()[top : top + 200, x : x + width].astype(int) - (71, 114, 179)).max(2) < 12
    y = top + int(is_blue.sum(1).argmax())
    assert is_blue.sum(1).max() > 0.3 * width
    blender.click(x + 0.25 * width, y + 4)
    assert blender("scene.softshadow.display") == "LIT"
