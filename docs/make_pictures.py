"""Makes the manual's pictures: ./dev pictures [NAME...]. The benchmark makes its own plot."""

import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from benchmarks import windows
from softshadow_addon import api
from softshadow_addon.files import open_scene
from softshadow_addon.methods import METHODS
from softshadow_addon.reference.cycles import render_references
from softshadow_addon.render.still import shadow_of
from softshadow_addon.scene import color
from softshadow_addon.scene.cycles import render_to_array, use_cycles_in_full
from tools import build, figures, finishes
from tools.window import ROOT, Profile, Window

IMAGES, CHESS = ROOT / "docs/images", ROOT / "blend_scenes/chess.blend"


def labelled(pixels: Any, text: str) -> Image.Image:
    picture = Image.fromarray(
        pixels if pixels.dtype == np.uint8 else (255 * pixels.clip(0, 1)).astype(np.uint8)
    ).convert("RGB")
    ImageDraw.Draw(picture).text((8, 6), text, "white", ImageFont.load_default(16), stroke_width=2, stroke_fill="black")
    return picture


def sheet(pictures: Sequence[Image.Image], columns: int) -> Image.Image:
    width, height = pictures[0].width + 4, pictures[0].height + 4
    result = Image.new("RGB", (columns * width - 4, -(-len(pictures) // columns) * height - 4), "#303030")
    for index, picture in enumerate(pictures):
        result.paste(picture, (index % columns * width, index // columns * height))
    return result


def cycles_shadow(size: tuple[int, int]) -> Any:
    reference = next(render_references(bpy.context.scene, size, 256, [1]))
    return shadow_of(reference.rgba, reference.covered)


@contextmanager
def window(size: tuple[int, int]) -> Iterator[Window]:
    with tempfile.TemporaryDirectory() as folder, Window(Profile(Path(folder)), CHESS, size) as blender:
        blender("space.overlay.show_cursor = space.overlay.show_relationship_lines = False")
        yield blender


def parlour() -> None:
    scene, size = open_scene(ROOT / "blend_scenes/parlour.blend"), (960, 600)
    pictures = {"Soft Shadow Preview": api.render(render_pass="combined", size=size)}
    use_cycles_in_full(scene, size, 48)
    scene.render.film_transparent, scene.cycles.use_denoising = False, True
    pictures["Cycles, denoised"] = render_to_array(scene)[..., :3]
    with tempfile.TemporaryDirectory() as folder:
        shown = []
        for name, pixels in pictures.items():
            color.save_picture(path := Path(folder) / "picture.png", pixels, color.look_of(scene))
            shown.append(labelled(np.array(Image.open(path).convert("RGB")), name))
    sheet(shown, 2).save(IMAGES / "parlour.jpg", quality=90)


def screenshots() -> None:
    with window((1500, 800)) as blender:
        blender("region.data.view_camera_zoom, region.data.view_camera_offset = 16, (0.07, 0)")
        blender("bpy.ops.softshadow.toggle()")
        blender.open_sidebar()
        Image.fromarray(blender.screenshot()).save(IMAGES / "viewport.jpg", quality=90)
        blender("""
            scene.softshadow.display, scene.softshadow.show_outlines = "SHADOWS", True
            objects["Key"].location.z += 0.001""")
        blender.settle()
        Image.fromarray(blender.screenshot()[52:700, :1238]).save(IMAGES / "outlines.jpg", quality=88)


def tutorial() -> None:
    """It follows the steps of tutorial.md."""
    with window((1280, 1000)) as blender:

        def shoot(name: str) -> None:
            blender.settle()
            Image.fromarray(blender.screenshot()[52:885, :1050]).save(IMAGES / f"tutorial_{name}.jpg", quality=82)

        def use(tool: str, across: float, point: tuple[float, float, float]) -> None:
            blender.click(*blender.find_button(tool, across))
            blender.point_at(*blender.on_screen(point))
            blender.input("mousedown", 1)
            blender.input("mouseup", 1)
            blender.settle()

        blender("region.data.view_camera_zoom, region.data.view_camera_offset = 8, (0.1, 0)")
        blender("scene.softshadow.samples = 32; bpy.ops.softshadow.toggle()")
        blender.open_sidebar()
        shoot("start")
        blender(
            "bpy.ops.softshadow.save_look(name='One light'); bpy.ops.object.light_add(type='AREA', location=(0, 0, 4))"
        )
        blender("bpy.context.object.data.energy = 200")
        use("effect='RIM'", 0.7, (0.37, -0.7, 1.12))
        shoot("rim")
        blender("row = bpy.context.window_manager.softshadow_channels['Key']; row.stops, row.kelvin = -1.5, 3500")
        use("softshadow.probe", 0.3, (0.85, -0.36, 0))
        shoot("mixer")
        blender.click(*blender.find_button("apply_mix", 0.3))
        blender("bpy.ops.softshadow.clear_probe()")
        blender.settle()
        blender("bpy.ops.softshadow.save_look(name='Evening'); bpy.ops.softshadow.wipe_look(name='One light')")
        x, y = blender.find_button("softshadow.probe", 0.3)
        blender.click(x, y + 66)
        shoot("looks")


def listing() -> None:
    """Blender's extensions site takes an icon of 256 pixels a side, and pictures of 1920 by 1080."""
    (folder := ROOT / "docs/listing").mkdir(exist_ok=True)
    scene = open_scene(CHESS)
    for name, size in {"featured.jpg": (1920, 1080), "icon.png": (256, 256)}.items():
        scene.camera.data.lens *= 2.4 if name == "icon.png" else 1
        with tempfile.TemporaryDirectory() as home:
            pixels = api.render(render_pass="combined", size=size, samples=32)
            color.save_picture(path := Path(home, "picture.png"), pixels, color.look_of(scene))
            Image.open(path).convert("RGB").save(folder / name, quality=88)
    with window((1920, 1080)) as blender:
        blender("scene.softshadow.samples = 16; bpy.ops.softshadow.toggle()")
        blender.open_sidebar()
        Image.fromarray(blender.screenshot()).save(folder / "preview.jpg", quality=85)


def dragging() -> None:
    """The preview's and EEVEE's frames are those of one gesture, with no rest between them."""
    scene, places, size = build.empty_scene(), np.linspace(-2.3, 2.3, 16), (384, 216)
    build.room((-1, 1), (1, 2.4))
    for name, tint in {"Wall": (0.1, 0.25, 0.8), "Wall.003": (0.8, 0.3, 0.05), "Floor": (0.5, 0.45, 0.4)}.items():
        scene.objects[name].data.materials.append(finishes.plain(name, tint, Roughness=0.8))
    build.ball(0.3, (-0.4, 0.8, 1))
    lamp = build.light(
        "SPOT", (-0.8, 0, 2.3), (-3, 1.3, 1), energy=700, spot_size=1, spot_blend=0.4, shadow_soft_size=0.1
    )
    move = "objects['Key'].location.y, objects['Key'].rotation_euler.z = {0} / 2, 0.8 - 0.5 * {0}; bench.redraw(True)"
    columns = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        bpy.ops.wm.save_as_mainfile(filepath=str(path := Path(folder, "room.blend")))
        blender = windows.open_window(stack, Profile(Path(folder)), path)
        for mode, name in {"engine low": "Soft Shadow Preview", "eevee traced": "EEVEE, with ray tracing"}.items():
            windows.load(blender, path)
            windows.switch_on(blender, mode)
            blender(move.format(places[0]))
            windows.wait_for(blender, windows.IS_AT_REST)
            columns.append(frames := list[Image.Image]())
            for place in places:
                blender(move.format(place))
                shown = Image.fromarray(windows.screen(blender))
                frames.append(labelled(np.array(shown.resize(size, Image.Resampling.LANCZOS)), name))
        use_cycles_in_full(scene, size, 32)
        scene.cycles.use_denoising, scene.view_settings.view_transform = True, "Standard"
        columns.insert(1, frames := [])
        for place in places:
            lamp.location.y, lamp.rotation_euler.z = place / 2, 0.8 - 0.5 * place
            color.save_picture(path := Path(folder, "frame.png"), render_to_array(scene)[..., :3], color.look_of(scene))
            frames.append(labelled(np.array(Image.open(path).convert("RGB")), "Cycles, finished"))
    sheets = [sheet(each, 3) for each in zip(*columns, strict=True)]
    sheets[0].save(
        IMAGES / "dragging.webp",
        save_all=True,
        append_images=sheets[1:] + sheets[-2:0:-1],
        duration=160,
        loop=0,
        quality=85,
    )


def methods() -> None:
    open_scene(CHESS)
    size = (480, 270)
    pictures = [labelled(api.render(quality="draft", render_pass="shadow", size=size), "auto, draft")]
    pictures += [labelled(api.render(method=name, render_pass="shadow", size=size), name) for name in METHODS]
    sheet([labelled(cycles_shadow(size), "Cycles"), *pictures], 3).save(IMAGES / "methods.png", optimize=True)


def umbrae() -> None:
    pictures, size = [], (300, 300)
    for make in (figures.plate, figures.block):
        build.empty_scene(size)
        build.plane(40)
        make()
        lamp = figures.large_disc()
        build.camera((3.5, -7, 2.6), (0, 0, 1), lens=55)
        side = api.render(method="dbuffer")
        pictures.append(labelled((side / side.max()) ** 0.45, make.__name__))
        build.camera((0, 0, 0.1), type="ORTHO", ortho_scale=4.4, clip_start=0.01)
        lamp.scale = (1e-3,) * 3
        pictures.append(labelled(api.render(render_pass="shadow"), "from the light's centre"))
        lamp.scale = (1, 1, 1)
        pictures += [
            labelled(api.render(method="dbuffer", render_pass="shadow") ** 0.45, "dbuffer"),
            labelled(cycles_shadow(size) ** 0.45, "Cycles"),
        ]
    sheet(pictures, 4).save(IMAGES / "umbrae.png", optimize=True)


if __name__ == "__main__":
    for each in (parlour, screenshots, tutorial, listing, dragging, methods, umbrae):
        if each.__name__ in sys.argv[1:] or not sys.argv[1:]:
            each()
    os._exit(0)  # The bpy wheel's own exit can crash.
