import os
import re
from dataclasses import replace

import bpy
import gpu
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.display import comparison
from softshadow_addon.display.canvas import Canvas, Selection, present_inset, present_panel
from softshadow_addon.display.grid import Grid
from softshadow_addon.gfx import push_constants, source
from softshadow_addon.gfx.program import MOST_SAMPLERS
from softshadow_addon.methods import METHODS
from softshadow_addon.render.composite import Style
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.settings import Settings
from tests.support import image, on_gpu, principled
from tools import build
from tools.metal import variants

FILES = {path.relative_to(source.ROOT).as_posix(): path for path in source.ROOT.rglob("*.glsl")}
METAL_KEYWORDS = """kernel vertex fragment device constant thread threadgroup half sampler class new template this using
level bias gradient"""


@pytest.mark.core
@pytest.mark.backend
def test_every_shader_compiles_and_runs(simple, monkeypatch):
    material, loaded, append = build.material("Leaf"), set(), source._append
    build.feed(
        material.node_tree.nodes["Principled BSDF"].inputs["Alpha"],
        "ShaderNodeTexImage",
        image=image("Mask", np.eye(4)),
    )
    build.plane(1, (0, 0, 2), material=material)
    monkeypatch.setattr(source, "_append", lambda stage, name, *rest: (loaded.add(name), append(stage, name, *rest)))

    def work(device, snapshot, view):
        lamp, renderer = snapshot.lights[0], Renderer(device)
        quick = {"samples": 16, "lam_samples": 64, "raytrace_samples": 25, "csm_resolution": 128, "csm_terms": 4}
        for settings in (
            Settings("csm", csm_prefilter="MIPMAP", **quick),
            *(Settings(name, **quick) for name in METHODS),
        ):
            renderer.update(snapshot, view, settings)
            renderer.finish()
            for name in METHODS[settings.method].buffer_names:
                renderer.buffer(name, lamp)
        small = (replace(lamp, name=x, name_full=x, half_size=(0.1, 0.1)) for x in "ABC")
        many = replace(snapshot, lights=(*small, lamp))  # The last gets maps.
        renderer.update(many, type(view)(view.to_view, view.projection, (512, 512)), Settings(moving_quality="LOW"))
        stage, light, owners = renderer.stage, renderer.light(), frozenset(snapshot.geometry.owner.tolist())
        canvas, white = Canvas(stage), (1, 1, 1, 1)
        canvas.outline(stage, lamp)
        next(renderer.anti_alias())
        shown = renderer.picture(Style(table=device.white, over_solid=(lamp,)), is_smooth=True)
        screen = device.pool.take(light.size, "RGBA16F")
        with device.drawing_to(screen, clear=True):
            canvas.present(
                stage,
                comparison.draw_wipe(stage, shown, comparison.draw_heat_map(stage, light, light, 1), 0.5),
                Selection(owners, 0, white, white),
                True,
                grid=Grid(1, 10, white, (white,) * 3, False),
            )
            canvas.present_volumes(stage, lamp, owners)
            present_inset(device, shown)
            present_panel(device, (0, 0, 9, 9))
        return gpu.platform.backend_type_get(), screen.read()

    backend, screen = on_gpu(work, (128, 72))
    assert backend == (os.environ.get("EXPECTED_BACKEND") or backend)
    assert np.isfinite(screen).all() and screen.any()
    # The tests of spots, skies, emissive meshes, lamps' nodes, receivers and the memory budget run these.
    elsewhere = "render/spot_lib rays/sky_lib rays/sky_struct rays/survey_frag lib/irradiance_lib auto/refine_frag"
    elsewhere += " lib/patch_lib lib/patch_struct rays/mesh_lib nodes/lamp_lib nodes/probe_frag render/detail_lib"
    elsewhere += " display/data_passes_frag render/behind_frag render/transparent_frag render/transparent_lib"
    # Those of materials, the film, gestures, fog, skin, hair and the lens run these.
    elsewhere += " display/average_frag lib/camera_lib lib/light_list_lib lib/terminator_lib nodes/mipmap_frag"
    elsewhere += " rays/hit_lib rays/path_lib rays/path_state_lib rays/direct_lib rays/lights_lib rays/cache_lib"
    elsewhere += " rays/random_lib rays/meter_frag rays/occlusion_comp rays/occlusion_frag render/seen_lamps_frag"
    elsewhere += " render/seen_lamps_vert render/highlight_lib render/lamp_highlight_lib render/lobe_lib"
    elsewhere += " render/pixel_setup_lib rays/crowd_frag render/crowd_frag render/erase_frag display/backdrop_frag "
    folders = "transfer/", "reflections/", "bsdf/", "film/", "fog/", "interior/", "lens/"
    elsewhere += "rays/subsurface_lib render/glints_frag "
    elsewhere += " ".join(name.removesuffix(".glsl") for name in FILES if name.startswith(folders))
    assert FILES.keys() - loaded <= {f"{name}.glsl" for name in ["lib/count_lib", *elsewhere.split()]}


def test_no_name_is_a_keyword_on_metal():
    for name, path in FILES.items():
        words = re.findall(r"\w+", re.sub(r"/\*.*?\*/|#include.*?\n", "", path.read_text(), flags=re.DOTALL))
        assert not set(words) & set(METAL_KEYWORDS.split()), name


def test_no_shader_defines_a_shared_constant_again():
    for name, path in FILES.items():
        assert not source.CONSTANTS.keys() & set(re.findall(r"#\s*(?:define|ifn?def) (\w+)", path.read_text())), name


def test_an_image_is_fenced_between_a_write_and_a_read():
    code = "\n".join(source.load("raytrace/sample_comp", frozenset(["COHERENT"])).code)
    assert code.count("imageStore(u_state") == code.count("imageFence(u_state)") > 0


def test_no_shader_has_too_many_samplers_beside_a_fogs_grid():
    generated = {variants.ONE_NODE, variants._interpreter(variants._every_node())}
    for name in (name.removesuffix(".glsl") for name in FILES if name.endswith(("_frag.glsl", "_comp.glsl"))):
        if "FOG_GRIDS" not in (asked := variants._asked(f"{name}.glsl")):
            continue
        stage = source.load(name, frozenset(asked.difference(*variants._LIGHTS) | generated))
        used = set(re.findall(r"\bu_\w+", "\n".join(stage.code)))
        assert sum("sampler" in x.type and x.name in used for x in stage.declarations) <= MOST_SAMPLERS, name


def test_no_variant_has_more_than_128_bytes_of_push_constants():
    """A shader is given every uniform that any variant of its two stages declares, which bounds them all."""

    def uniforms(name):
        text = source._text(FILES[name])
        own = {
            source.Declaration(**each.groupdict()) for each in map(source._DECLARATION.match, text.splitlines()) if each
        }
        included = map(uniforms, re.findall(r'#include "(.+\.glsl)"', text))
        return {each for each in own if each.storage == "uniform"}.union(*included)

    vertex_stages = [uniforms(name) for name in FILES if name.endswith("_vert.glsl")]
    for name in (name for name in FILES if name.endswith(("_frag.glsl", "_comp.glsl"))):
        for vertex in vertex_stages if "_frag" in name else [set()]:
            assert push_constants.size_of(push_constants.split(vertex | uniforms(name))[0]) <= 128


@pytest.mark.backend
def test_uniforms_that_do_not_fit_arrive_in_a_block(simple, monkeypatch, capfd):
    simple.render.film_transparent = bpy.data.objects["Floor"].is_shadow_catcher = True
    bpy.data.objects["Box"].is_holdout = True
    build.plane(1, (0, -1, 1), material=principled(Alpha=0.5))
    build.hdri("courtyard")
    pushed = [api.render(render_pass=each, alpha=True, samples=2) for each in ("combined", "preview")]
    assert "push constants" not in "".join(capfd.readouterr()).lower()
    monkeypatch.setattr(push_constants, "MOST_BYTES", 96)
    for each, expected in zip(("combined", "preview"), pushed, strict=True):
        assert api.render(render_pass=each, alpha=True, samples=2) == pytest.approx(expected, abs=1e-3)
