"""F12 beside a window, and the colours of the overlay beside those of Cycles' viewport."""

import time

import numpy as np
import pytest

RENDERS = "bpy.app.is_job_running('RENDER')"
LONG = """
render = scene.render
render.engine, render.resolution_percentage, scene.softshadow.samples = 'SOFTSHADOW', 60, 1024
scene.softshadow.display = 'MATERIALS'
bpy.context.preferences.view.render_display_type = 'WINDOW'
engine, told = addon("ui.engine.render_engine").SoftShadowEngine, [0]
engine._goes_on = lambda self, progress, own=engine._goes_on: told.append(progress) or own(self, progress)
"""
CLOSE = """
with bpy.context.temp_override(window=bpy.context.window_manager.windows[1]):
    bpy.ops.wm.window_close()
"""


def test_a_long_render_shows_its_progress_and_stops_at_esc_or_with_its_window(blender):
    blender(LONG)
    for stop in (lambda: blender.input("key", "Escape"), lambda: blender(CLOSE)):
        blender("told[:] = [0]")
        blender.point_at(300, 300)
        blender.input("key", "F12")
        blender.wait_for("len(set(told)) > 2")
        assert blender(RENDERS)
        stop()
        blender.wait_for(f"not {RENDERS} and not addon('ui.engine.main_thread')._jobs")
        assert blender("max(told)") < 0.5


def test_a_render_that_a_script_waits_for_is_the_one_that_f12_gives(blender, tmp_path):
    blender(f"""
        scene.render.engine, scene.render.resolution_percentage = 'SOFTSHADOW', 10
        bpy.context.preferences.view.render_display_type = 'NONE'
        def saved(name):
            bpy.data.images['Render Result'].save_render({str(tmp_path)!r} + name)
            return bpy.data.images.load({str(tmp_path)!r} + name).pixels[:]
        bpy.ops.render.render()""")
    waited = np.array(blender("saved('/waited.png')"))
    blender("done = []; bpy.app.handlers.render_complete.append(lambda *_: done.append(1))")
    blender.input("key", "F12")
    blender.wait_for(f"done and not {RENDERS}")
    assert waited.std() > 0.1 and np.abs(blender("saved('/f12.png')") - waited).max() < 0.02


PATCHES = ((1, 0, 0), (1, 1, 1), (0.18, 0.18, 0.18), (0.1, 0.5, 0.2), (4, 2, 0.3))
CHART = f"""
for obj in [each for each in objects if each.type == 'MESH']:
    objects.remove(obj)
for index, value in enumerate({PATCHES}):
    bpy.ops.mesh.primitive_plane_add(size=0.9, location=(index - 2, -1, 0))
    (glow := bpy.data.materials.new("Patch")).use_nodes = True
    shader = glow.node_tree.nodes.new("ShaderNodeEmission")
    shader.inputs[0].default_value = (*value, 1)
    glow.node_tree.links.new(shader.outputs[0], glow.node_tree.get_output_node("ALL").inputs[0])
    bpy.context.active_object.data.materials.append(glow)
space.overlay.show_object_origins = False
space.overlay.show_floor = space.overlay.show_axis_x = space.overlay.show_axis_y = False
scene.render.engine, scene.softshadow.display, scene.render.dither_intensity = 'CYCLES', 'MATERIALS', 0
scene.cycles.preview_samples, scene.cycles.use_preview_denoising = 1, False
"""
VIEWS = [("sRGB", "AgX"), ("Display P3", "Standard"), ("Rec.1886", "AgX"), ("Rec.2100-PQ", "ACES 2.0 - HDR 1000 nits")]


@pytest.mark.parametrize("space", ["Linear Rec.709", "ACEScg"])
def test_the_overlay_shows_the_colours_of_cycles_viewport_on_every_display(blender, space):
    if not blender("hasattr(bpy.data, 'colorspace')"):
        pytest.skip("This Blender emulates no display")

    def chart():
        blender.settle()
        screen = blender.screenshot().astype(int)
        return np.array([screen[y, x] for x, y in (blender.on_screen((i - 2, -1, 0)) for i in range(len(PATCHES)))])

    def on_each_display():
        found, deadline = [], time.monotonic() + 60
        for display, view in VIEWS:
            blender(
                f"scene.display_settings.display_device = {display!r}; scene.view_settings.view_transform = {view!r}"
            )
            while chart()[0] @ (1, -1, -1) < 100 and time.monotonic() < deadline:
                pass  # Nothing tells when Cycles has drawn, but that the first patch is red.
            found.append(chart())
        return np.array(found)

    blender(f"addon('scene.working_space').use({space!r})")
    blender(CHART)
    blender("space.shading.type = 'RENDERED'")
    truth = on_each_display()
    blender("space.shading.type = 'SOLID'; bpy.ops.softshadow.toggle()")
    ours = on_each_display()
    assert np.ptp(truth) > 200 and np.abs(ours - truth).max() <= 3, (ours.tolist(), truth.tolist())


def test_an_image_in_another_colour_space_is_converted_while_the_engine_draws(blender):
    blender("""
        image = bpy.data.images.new("Map", 4, 4)
        image.generated_color, image.colorspace_settings.name = (0, 0.7, 0, 1), "Filmic Log"
        (paint := bpy.data.materials.new("Paint")).use_nodes = True
        (texture := paint.node_tree.nodes.new("ShaderNodeTexImage")).image = image
        paint.node_tree.links.new(texture.outputs[0], paint.node_tree.nodes["Principled BSDF"].inputs[0])
        bpy.context.view_layer.material_override = paint
        scene.render.engine, scene.softshadow.display, space.shading.type = 'SOFTSHADOW', 'MATERIALS', 'RENDERED'""")
    blender.settle()
    x, y = blender.on_screen((-0.5, -2, 0))
    red, green, _ = blender.screenshot()[y, x].astype(int)
    assert blender("session.preview_in(area).status").startswith("Final") and green > red + 30
