"""Working spaces and OCIO configs, against Cycles and the files that Blender writes."""

import os
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest

from softshadow_addon.display import false_color
from softshadow_addon.scene import color, working_space
from softshadow_addon.scene.cycles import render_to_array, use_cycles_in_full
from softshadow_addon.scene.mixing import Fader
from tests.support import ROOT, byte_image, combined, matte, needs, node, shade
from tools import build

CHOOSES = needs(hasattr(bpy.data, "colorspace"), "choice of working spaces")
RED = np.tile((0.9, 0.15, 0.1), (2, 2, 1))


def textured(space):
    return lambda t: node(t, "TexImage", image=byte_image("Red", RED, space))


def grey_of(t):
    return node(t, "RGBToBW", {0: node(t, "CombineColor", {0: 0.9, 2: node(t, "NewGeometry", out="Backfacing")})})


def by_lamp(*paints):
    """Each paint gets a stripe of the floor."""
    for index, paint in enumerate(paints):
        build.plane(2, (2 * index - len(paints) + 1, 0, 0), material=matte(paint))
    return build.light("SUN", (0, 0, 3), energy=3).data


def materials():
    by_lamp(textured("sRGB"), textured("Linear Rec.709"), grey_of, lambda t: node(t, "Blackbody", {0: 2700}))


def blackbody_lamp():
    shade(by_lamp(*[(0.8, 0.8, 0.8, 1)] * 4), lambda t: node(t, "Emission", {0: node(t, "Blackbody", {0: 2700})}))


def temperature():
    lamp = by_lamp(*[(0.8, 0.8, 0.8, 1)] * 4)
    lamp.use_temperature, lamp.temperature = True, 2700


def sky():
    by_lamp(*[(0.8, 0.8, 0.8, 1)] * 4).energy = 0
    tint = build.feed(build.world(strength=0.1).inputs[0], "ShaderNodeMixRGB", blend_type="MULTIPLY")
    tint.inputs[2].default_value = (0.3, 0.6, 1, 1)
    build.feed(tint.inputs[1], "ShaderNodeTexSky", sun_disc=False)


def byte_sky():
    by_lamp(*[(0.8, 0.8, 0.8, 1)] * 4).energy = 0
    build.feed(build.world().inputs[0], "ShaderNodeTexEnvironment", image=byte_image("Red", RED))


def stripes_of(make, space=""):
    """Returns each stripe's mean colour in our picture and in Cycles'."""
    scene, notes = build.empty_scene((64, 16)), []
    working_space.use(space or working_space.name())
    build.camera((0, 0, 5), type="ORTHO", ortho_scale=8).rotation_euler = (0, 0, 0)
    make()
    ours = combined(on_note=notes.append)[..., :3]
    assert not notes
    use_cycles_in_full(scene, (64, 16), 64)
    return [x.reshape(16, 4, 16, 3)[4:-4, :, 4:-4].mean((0, 2)) for x in (ours, render_to_array(scene)[..., :3])]


@CHOOSES
@pytest.mark.backend
@pytest.mark.parametrize(
    ("make", "space"),
    [(materials, "Linear Rec.2020"), *((x, "ACEScg") for x in (materials, blackbody_lamp, temperature, sky, byte_sky))],
)
def test_colours_are_those_of_cycles_in_any_working_space(make, space):
    ours, truth = stripes_of(make, space)
    assert ours == pytest.approx(truth, rel=0.02, abs=0.006)


@CHOOSES
@pytest.mark.backend
@pytest.mark.parametrize("suffix", [".exr", ".png"])
def test_a_file_that_batch_writes_opens_as_the_one_that_cycles_writes(tmp_path, suffix):
    scene = build.empty_scene((16, 16))
    working_space.use("ACEScg")
    build.camera((0, 0, 1))
    build.world((0.5, 0.1, 0.02))
    color.save_picture(tmp_path / f"ours{suffix}", combined(), color.look_of(scene) if suffix == ".png" else None)
    use_cycles_in_full(scene, (16, 16), 1)
    scene.render.film_transparent, scene.render.dither_intensity = False, 0
    scene.render.filepath = str(tmp_path / f"cycles{suffix}")
    scene.render.image_settings.file_format = "PNG" if suffix == ".png" else "OPEN_EXR"
    bpy.ops.render.render(write_still=True)
    build.empty_scene()
    ours, truth = (bpy.data.images.load(str(tmp_path / f"{name}{suffix}")).pixels[:3] for name in ("ours", "cycles"))
    assert ours == pytest.approx(truth, abs=0.005)


@CHOOSES
@pytest.mark.backend
def test_a_fader_and_false_colour_go_by_the_luminance_of_the_working_space(scene):
    working_space.use("ACEScg")
    weights = np.array((0.2677, 0.6743, 0.0579))  # They are AP1's, adapted to D65.
    assert weights @ Fader(kelvin=2700).gain == pytest.approx(1, abs=0.003)
    stops = np.log2(color.table_lattice() @ weights / false_color.MIDDLE_GREY + 1e-9)
    is_grey = (false_color.table()[..., :3] == false_color.BANDS[0]).all(2)
    assert np.abs(stops[is_grey]).max() == pytest.approx(0.5, abs=0.01)


@CHOOSES
@pytest.mark.backend
@pytest.mark.parametrize("display", ["sRGB", "Display P3", "Rec.1886", "Rec.2100-PQ"])
def test_the_standard_view_looks_the_same_on_every_display_that_is_emulated(scene, display):
    scene.display_settings.display_device = display
    scene.view_settings.view_transform = "Standard"
    lattice = color.table_lattice()
    is_shown = (lattice <= 1).all(2)
    truth = np.where(lattice < 0.0031308, 12.92 * lattice, 1.055 * lattice ** (1 / 2.4) - 0.055)
    assert np.abs(color.view_table(color.look_of(scene))[..., :3] - truth)[is_shown].max() < 2 / 255


# It works in AP1, and calls no space by Blender's name for it.
STUDIO = """ocio_profile_version: 2
roles: {scene_linear: work, rendering: work, default: work, default_float: work, default_byte: paint, data: raw,
  default_sequencer: work, color_picking: work, texture_paint: work, aces_interchange: aces}
file_rules:
  - !<Rule> {name: Default, colorspace: work}
displays:
  monitor:
    - !<View> {name: plain, colorspace: paint}
colorspaces:
  - !<ColorSpace> {name: aces}
  - !<ColorSpace> {name: raw, isdata: true}
  - !<ColorSpace>
    name: work
    to_scene_reference: !<BuiltinTransform> {style: ACEScg_to_ACES2065-1}
  - !<ColorSpace>
    name: paint
    to_scene_reference: !<GroupTransform>
      children:
        - !<ExponentTransform> {value: 2.2}
        - !<MatrixTransform> {matrix: [0.44, 0.383, 0.177, 0, 0.09, 0.813, 0.097, 0, 0.018, 0.112, 0.87, 0, 0, 0, 0, 1]}
"""


def in_a_studio():
    def make():
        by_lamp(textured("paint"), textured("aces"), grey_of, lambda t: node(t, "Blackbody", {0: 2700}))
        build.feed(build.world(strength=0.02).inputs[0], "ShaderNodeTexSky", sun_disc=False)

    ours, truth = stripes_of(make)
    assert ours == pytest.approx(truth, rel=0.02, abs=0.006)
    assert working_space.luminance_weights()[0] > 0.26


@pytest.mark.linux_only
@pytest.mark.skipif(bool(bpy.app.binary_path), reason="It needs a Python that imports bpy")
def test_a_studios_own_config_is_followed(tmp_path):
    Path(config := tmp_path / "config.ocio").write_text(STUDIO)
    code = "import os; from tests.scene.test_color import in_a_studio; in_a_studio(); os._exit(0)"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env=os.environ | {"OCIO": str(config)}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
