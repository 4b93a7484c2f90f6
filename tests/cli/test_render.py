import os
import posixpath
import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from PIL import Image

from tools.window import ROOT, blender

NAME = "тень 'a 灯.png" if sys.platform == "win32" else "тень 'a\" 灯.png"
QUICK = ("--quality", "draft")


def assert_refused(done, cause):
    lines = done.stderr.splitlines()
    assert done.returncode in (1, 2) and len(lines) == 1 and cause in lines[0], done.stderr
    assert "Unexpected" not in lines[0]


def test_passes_have_their_shapes_and_the_file_is_left_alone(softshadow, files, tmp_path):
    before = (files / "sound.blend").read_bytes()
    for name, shape in (("shadow", (36, 64)), ("light", (36, 64, 3)), ("preview", (36, 64, 3))):
        done = softshadow("render", files / "sound.blend", "--pass", name, "--out", f"new/{name}.npy", *QUICK)
        picture = np.load(tmp_path / f"new/{name}.npy")
        assert (done.returncode, done.stderr, picture.shape, picture.dtype) == (0, "", shape, np.float32)
        assert picture.min() < 0.1 * picture.max()
    assert (files / "sound.blend").read_bytes() == before
    assert os.listdir(tmp_path) == ["new"]  # The file's script did not run.


def test_png_and_exr(softshadow, files, tmp_path):
    for suffix in ("npy", "PNG", "exr"):
        softshadow(
            "render", files / "sound.blend", "--pass", "shadow", "--size", "40x30", "--out", f"a.{suffix}", *QUICK
        )
    assert np.abs(np.asarray(Image.open(tmp_path / "a.PNG"))[..., 0] / 255 - np.load(tmp_path / "a.npy")).max() < 0.005
    assert (tmp_path / "a.exr").read_bytes()[:4] == b"\x76\x2f\x31\x01"


def test_frame_and_camera_choose_the_picture(softshadow, files, tmp_path):
    def shadow_column(*arguments):
        softshadow("render", files / "sound.blend", "--pass", "shadow", "--out", "a.npy", *QUICK, *arguments)
        return np.nonzero(np.load(tmp_path / "a.npy") < 0.5)[1].mean()

    assert shadow_column("--frame", 4, "--camera", "Back") + 2 < shadow_column() < 32 < shadow_column("--frame", 4)


def test_names_in_any_script_work_and_what_is_left_out_is_named(softshadow, files, tmp_path):
    done = softshadow("render", next(files.glob("=*")), "--out", NAME, *QUICK)
    assert "灯: light through its glass" in done.stderr and (tmp_path / NAME).exists()


def test_a_lost_library_leaves_the_rest(softshadow, files):
    assert softshadow("render", files / "lost library.blend", "--out", "a.png", *QUICK).returncode == 0


BAD = {
    "No such file": ["missing"],
    "truncated.blend": ["truncated"],
    "zstd.blend": ["truncated zstd"],
    "text.blend": ["text"],
    "empty.blend": ["empty"],
    "has no camera": ["no camera"],
    "has no lights": ["no lights"],
    "Unknown method 'magic'": ["sound", "--method", "magic"],
    "0x10": ["sound", "--size", "0x10"],
    "9000x10": ["sound", "--size", "9000x10"],
    "'big'": ["sound", "--size", "big"],
    "No scene named": ["sound", "--scene", "Other"],
    "No camera named": ["sound", "--camera", "Box"],
    "from 4 to 16": ["sound", "--set", "csm_terms=99"],
    "no buffer": ["sound", "--buffer", "umbra"],
    "must end in": ["sound", "--out", "a.gif"],
    "Cannot write": ["sound", "--out", "a.png/a.png"],
    "budget of 1 MB": ["sound", "--memory", 1, "--size", "900x900"],
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_input_is_one_line_and_keeps_the_old_file(softshadow, files, tmp_path, cause):
    name, *arguments = BAD[cause]
    (tmp_path / "a.png").write_text("old")
    assert_refused(softshadow("render", files / f"{name}.blend", "--out", "a.png", *arguments), cause)
    assert os.listdir(tmp_path) == ["a.png"] and (tmp_path / "a.png").read_text() == "old"


@pytest.mark.linux_only
@pytest.mark.skipif(os.environ.get("EXPECTED_BACKEND") == "VULKAN", reason="Blender dies when Vulkan has no memory")
def test_where_memory_runs_out_below_the_budget_the_tiles_shrink(softshadow, files, tmp_path):
    resource = pytest.importorskip("resource")

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1500 << 20, 1500 << 20))

    arguments = ["--out", "a.npy", "--size", "4096x4096", "--pass", "shadow", "--set", "moving_quality=low", *QUICK]
    assert softshadow("render", files / "sound.blend", *arguments, preexec_fn=cap).stderr == ""
    softshadow("render", files / "sound.blend", *arguments, "--size", "256x256", "--out", "b.npy")
    large, small = np.load(tmp_path / "a.npy"), np.load(tmp_path / "b.npy")
    assert np.abs(large.reshape(256, 16, 256, 16).mean((1, 3)) - small).mean() < 0.005


@pytest.mark.parametrize("route", [("--background", "--python", ROOT / "batch.py", "--"), ("--command", "softshadow")])
def test_blender_runs_the_same_commands(profile, blenders_files, tmp_path, route):
    sound, no_camera = (blenders_files / f"{name}.blend" for name in ("sound", "no camera"))
    profile.run(*route, "render", sound, "--pass", "shadow", "--out", tmp_path / "a.npy", *QUICK)
    assert 0.01 < (np.load(tmp_path / "a.npy") < 0.5).mean() < 0.3
    done = profile.run(*route, "render", no_camera, "--out", tmp_path / "b.npy", check=False)
    assert done.returncode == 1 and "has no camera" in done.stderr and "Traceback" not in done.stderr


def test_the_zip_is_valid_and_holds_no_development_files(profile):
    profile.run("--command", "extension", "validate", profile.zip)
    top = {name.split("/")[0] for name in zipfile.ZipFile(profile.zip).namelist()}
    assert top == {
        "LICENSE",
        "README.md",
        "__init__.py",
        "batch.py",
        "blender_manifest.toml",
        "docs",
        "glsl",
        "softshadow_addon",
    }
    files = (archive := zipfile.ZipFile(profile.zip)).namelist()
    for page in (name for name in files if name.endswith(".md")):
        for link in re.findall(r"\]\(([^)#]+)", archive.read(page).decode()):
            assert posixpath.normpath(posixpath.join(posixpath.dirname(page), link)) in files, (page, link)


@pytest.mark.linux_only
def test_the_wheel_renders_from_outside_the_checkout(files, tmp_path):
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        tmp_path / "site",
    ]
    subprocess.run([*install, ROOT], check=True, capture_output=True)
    variables = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    command = [tmp_path / "site/bin/softshadow", "render", files / "sound.blend", "--out", "a.png", *QUICK]
    subprocess.run(command, cwd=tmp_path, env=variables, check=True)
    assert (tmp_path / "a.png").exists() and (tmp_path / "site/softshadow_addon/glsl/lib/map_lib.glsl").exists()
    assert list((tmp_path / "site/softshadow_addon").rglob("report.html"))


def test_two_processes_split_an_animation(profile, blenders_files, tmp_path):
    def start(frames, name):
        command = [
            blender(),
            "-b",
            blenders_files / "sound.blend",
            "-E",
            "SOFTSHADOW",
            "-o",
            tmp_path / f"{name}#",
            "-f",
            frames,
        ]
        return subprocess.Popen(command, env=profile.variables, stdout=subprocess.DEVNULL)

    assert [each.wait() for each in [start("1..2", "part"), start("3..5", "part")]] == [0, 0]
    assert start("2", "again").wait() == 0
    frames = [np.asarray(Image.open(tmp_path / f"part{frame}.png")).astype(int) for frame in range(1, 6)]
    assert np.array_equal(frames[1], Image.open(tmp_path / "again2.png"))
    assert np.array_equal(frames[3], frames[4])  # Nothing moves after frame 4, so nothing flickers.
    assert np.abs(frames[0] - frames[3]).max() > 100
