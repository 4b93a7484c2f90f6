"""Rendering, and the peers that give the expected values: Cycles and brute force."""

import os
import re
from pathlib import Path

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.gfx import source
from softshadow_addon.gfx.device import Device
from softshadow_addon.reference import scores, visible
from softshadow_addon.reference.as_is import render_as_is
from softshadow_addon.reference.cycles import render_references
from softshadow_addon.reference.full import render_full
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.camera import output_size, read_shot
from softshadow_addon.scene.color import save_picture, with_alpha
from softshadow_addon.scene.render_depsgraph import with_render_depsgraph
from softshadow_addon.settings import Settings
from tools import build

ROOT = Path(__file__).resolve().parent.parent


def on_gpu(work, size=None, with_materials=False):
    """Calls work(device, snapshot, view) with a context."""
    scene = bpy.context.scene
    size = size or output_size(scene)
    return with_render_depsgraph(scene, lambda depsgraph: work(Device(), *read_shot(depsgraph, size, with_materials)))


def rendered(read, method="auto", final=True, size=None, **settings):
    """Calls read(renderer, snapshot) once the picture is done."""

    def work(device, snapshot, view):
        renderer = Renderer(device)
        renderer.update(snapshot, view, Settings(method, **settings))
        if final:
            renderer.finish()
        return read(renderer, snapshot)

    return on_gpu(work, size)


def light_of(method="auto", **options):
    return rendered(lambda renderer, _: renderer.light().read()[::-1], method, **options)


def shadow(method="auto", **options):
    return api.render(method=method, render_pass="shadow", **options)


def points():
    """What each pixel sees, in the world."""
    return rendered(
        lambda renderer, snapshot: renderer.stage.gbuffer.position.read()[::-1, :, :3] + snapshot.origin, final=False
    )


def cycles(samples=128):
    """It changes the scene, so it comes last."""
    scene = bpy.context.scene
    return next(render_references(scene, output_size(scene), samples, [scene.frame_current]))


def as_is(samples=128):
    """It changes the scene's output, so it comes last."""
    scene = bpy.context.scene
    return next(render_as_is(scene, output_size(scene), samples, [scene.frame_current]))


def combined(**options):
    return api.render(render_pass="combined", self_test=False, **options)


def assert_like_the_full_render(limit, samples=128, where=None, **options):
    """It changes the scene's output, so it comes last."""
    scene, ours = bpy.context.scene, combined(**options)
    truth = next(render_full(scene, output_size(scene), samples, [scene.frame_current]))
    error = visible.error(ours, truth.light, truth.scored if where is None else where)
    assert_close(ours, truth.light, error, limit)
    return ours, truth.light


def assert_film_and_draft_like_cycles(film_limit, draft_limit, samples=256, **options):
    """Neither may have a note. The draft is drawn twice as large and shrunk, as it has no pixel filter."""
    scene, notes = bpy.context.scene, []
    (width, height), scene.render.film_transparent = output_size(scene), True  # So is Cycles' reference.
    draft = combined(quality="draft", size=(2 * width, 2 * height), on_note=notes.append, **options)
    draft, everywhere = draft.reshape(height, 2, width, 2, 3).mean((1, 3)), np.ones((height, width), bool)
    film, truth = assert_like_the_full_render(film_limit, samples, everywhere, on_note=notes.append, **options)
    assert_close(draft, truth, visible.error(draft, truth, everywhere), draft_limit, "(the draft)")
    assert not notes
    return film, truth


def notes_of(**options):
    combined(on_note=(notes := []).append, quality="draft", size=(16, 9), **options)
    return "\n".join(notes)


def principled(**inputs):
    """An underscore stands for a space. Inputs are values or functions of the tree."""

    def make(tree):
        given = {name.replace("_", " "): each(tree) if callable(each) else each for name, each in inputs.items()}
        return node(tree, "BsdfPrincipled", given)

    return shade(build.material("Paint"), make)


def needs(condition, what):
    return pytest.mark.skipif(not condition, reason=f"This Blender has no {what}")


def assert_close(ours, truth, error, limit, more=""):
    """A failure leaves the two pictures and their difference in out/failed."""
    if not error <= limit:
        folder = ROOT / "out/failed" / re.sub(r"\W+", "_", os.environ["PYTEST_CURRENT_TEST"].split("::")[-1])
        folder.mkdir(parents=True, exist_ok=True)
        white = max(np.percentile(truth, 99), 1e-30)
        for name, picture in {"new": ours, "reference": truth, "difference": 3 * np.abs(ours - truth)}.items():
            save_picture(folder / f"{name}.png", picture / white)
        raise AssertionError(f"The error is {error:.4f}, above {limit}: see {folder} {more}")


def assert_matches(light, reference, limit, light_limit=None):
    assert np.isfinite(light).all()
    assert reference.light.any()
    assert_close(light[..., :3], reference.light, scores.shadow_error(light, reference.rgba, reference.covered), limit)
    assert_close(light[..., :3], reference.light, scores.light_error(light, reference), light_limit or limit)


def assert_like_cycles(limit=0.03, method="auto", **options):
    light = light_of(method, **options)
    reference = cycles()
    assert_matches(light, reference, limit)
    return reference


def rms(values):
    return float(np.sqrt(np.mean(np.square(values, dtype=np.float64))))


def planes_of(obj):
    """The outward planes (n, 4) of a convex object."""
    bpy.context.view_layer.update()
    matrix = np.array(obj.matrix_world)
    local = np.array([(*face.normal, -face.normal.dot(face.center)) for face in obj.data.polygons])
    return local @ np.linalg.inv(matrix)


def hits(planes, origins, target):
    """Whether the segment from each origin to the target crosses the convex solid."""
    start, end = origins @ planes[:, :3].T + planes[:, 3], planes[:, :3] @ target + planes[:, 3]
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = start / (start - end)
    return np.where(end < start, crossing, 0).max(-1).clip(0) < np.where(end > start, crossing, 1).min(-1).clip(None, 1)


def points_on(lamp, side=17, rim=True):
    """A grid over an area light, with its outline if `rim`."""
    bpy.context.view_layer.update()
    steps = np.linspace(-1, 1, side) if rim else (2 * np.arange(side) + 1) / side - 1
    places = np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)
    data = lamp.data
    if data.shape in ("DISK", "ELLIPSE"):
        angle = np.linspace(0, 2 * np.pi, 96 * rim)
        places = np.r_[places[(places**2).sum(1) <= 1], np.c_[np.cos(angle), np.sin(angle)]]
    matrix = np.array(lamp.matrix_world)
    half = np.array([data.size, data.size_y if data.shape in ("RECTANGLE", "ELLIPSE") else data.size]) / 2
    return (places * half) @ matrix[:3, :2].T + matrix[:3, 3]


def cast_rays(casters, lamp, origins):
    """The shadow of convex casters on a floor, by brute force."""
    seen = total = 0
    normal, solids = np.array(lamp.matrix_world)[:3, 2], [planes_of(each) for each in casters]
    for target in points_on(lamp, 20, rim=False):
        ray = target - origins
        weight = ray[..., 2] * (ray @ normal).clip(0) / (ray**2).sum(-1) ** 2
        seen, total = seen + weight * ~np.any([hits(each, origins, target) for each in solids], 0), total + weight
    return seen / total


def look_down(width, size=128):
    """An orthographic camera just above the floor, so that it sees no caster."""
    build.plane(4 * width)
    build.camera((0, 0, 0.05), type="ORTHO", ortho_scale=width, clip_start=0.01).rotation_euler = (0, 0, 0)
    bpy.context.scene.render.resolution_x = bpy.context.scene.render.resolution_y = size


def image(name, values):
    """A packed float image from grey or RGB(A) values, bottom row first."""
    result = bpy.data.images.new(name, values.shape[1], values.shape[0], alpha=True, float_buffer=True)
    result.pixels.foreach_set(with_alpha(values).ravel())
    result.file_format = "OPEN_EXR"
    result.pack()
    return result


def byte_image(name, values, space="sRGB"):
    result = bpy.data.images.new(name, values.shape[1], values.shape[0], alpha=True)
    result.colorspace_settings.name = space
    result.pixels.foreach_set(with_alpha(values).ravel())
    result.pack()
    return result


def node(tree, kind, inputs=None, out=0, **settings):
    """Adds a node, feeds its inputs with sockets or values, and returns one output."""
    new = tree.nodes.new(kind if "Node" in kind else f"ShaderNode{kind}")
    for name, value in settings.items():
        setattr(new, name, value)
    for name, value in (inputs or {}).items():
        socket = new.inputs[name] if isinstance(name, int) else next(x for x in new.inputs if x.name == name)
        if isinstance(value, bpy.types.NodeSocket):
            tree.links.new(value, socket)
        else:
            socket.default_value = value
    return new.outputs[out] if new.outputs else None


def shade(owner, make):
    """Feeds a material's or a light's output with make(tree)."""
    owner.use_nodes = True
    owner.node_tree.links.new(make(owner.node_tree), owner.node_tree.get_output_node("ALL").inputs[0])
    return owner


def roughness(ours, truth):
    """The RMS of each pixel less its neighbours' mean, where the true penumbra is smooth."""

    def bumps(picture):
        return picture - np.mean([np.roll(picture, way, axis) for way in (-1, 1) for axis in (0, 1)], 0)

    is_smooth = (truth > 0.05) & (truth < 0.95) & (np.abs(bumps(truth)) < 0.02)
    return rms(bumps(ours)[1:-1, 1:-1][is_smooth[1:-1, 1:-1]])


def break_shader(monkeypatch, name, old, new, in_every_variant=True):
    load = source.load

    def broken(file, defines):
        stage = load(file, defines)
        if file == name:
            assert old in "".join(stage.code) or not in_every_variant
            stage.code = [line.replace(old, new) for line in stage.code]
        return stage

    monkeypatch.setattr(source, "load", broken)


def matte(color):
    """`color` is RGBA, or a function of the tree."""
    return shade(
        build.material("Matte"), lambda t: node(t, "BsdfDiffuse", {"Color": color(t) if callable(color) else color})
    )
