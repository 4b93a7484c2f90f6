import bpy

from softshadow_addon import api
from softshadow_addon.gfx.device import Device
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.settings import Settings
from tests.support import assert_like_cycles, look_down, on_gpu, rms, shadow
from tools import build
from tools.edits import orbited


def test_an_orbit_rebuilds_nothing_and_costs_the_same_for_any_samples(simple):
    def orbit(samples):
        def work(_, snapshot, view):
            renderer, settings = Renderer(device := Device(count_reads=True)), Settings("lam", lam_samples=samples)
            renderer.update(snapshot, view, settings)
            renderer.finish()
            device.take_read_count()
            device.counts.clear()
            renderer.update(snapshot, orbited(view, 2), settings)
            renderer.finish()
            return device.counts["passes"], device.counts["triangles"], device.take_read_count()

        return on_gpu(work)

    few, many = orbit(4), orbit(64)
    assert few == many and few[0] < 20


def test_receivers_that_cast_no_shadow_get_layers(simple):
    ball = bpy.data.objects["Ball"]
    ball.location, ball.visible_shadow, ball.visible_diffuse = (0.2, -0.3, 0.3), False, False
    assert_like_cycles(0.06, "lam", lam_samples=64)


def test_too_few_layers_degrade_gently_and_are_reported(scene):
    look_down(4, 48)
    for index in range(5):
        build.plane(1, (0.1 * index, 0, 1 + 0.3 * index), "Leaf")
    build.light("AREA", (0, 0, 6), size=2)
    notes = []
    enough = shadow("lam", lam_samples=16, on_note=notes.append)
    assert not notes
    short = api.render(method="lam", render_pass="shadow", lam_samples=16, lam_layers=2, on_note=notes.append)
    assert "more than 2 surfaces" in notes[0] and rms(short - enough) < 0.01
