"""The picture covers Blender's own surfaces, and leaves what stands in front of them."""

import numpy as np
import pytest

from softshadow_addon.display.canvas import Canvas
from softshadow_addon.render.gbuffer import draw_gbuffer
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.settings import Settings
from tests.support import on_gpu


def covered_over(nearer, coarseness):
    """Where the picture shows, and where a surface is, if Blender drew the scene that share nearer to the eye."""

    def work(device, snapshot, view):
        renderer = Renderer(device)
        renderer.update(snapshot, view.coarser(coarseness), Settings())
        stage, seen = renderer.stage, view.relative_to(snapshot.origin)
        shrink = np.diag([1 - nearer] * 3 + [1])
        if view.projection[3, 3]:
            shrink = np.eye(4) + np.outer((0, 0, 8 * nearer, 0), (0, 0, 0, 1))
        theirs = draw_gbuffer(stage.scene, type(view)(shrink @ seen.to_view, view.projection, view.size), (0.4, -0.4))
        white = device.run("render/scale_frag", stage.gbuffer.size, source=device.white, factor=(1.0,) * 4)
        canvas, screen = Canvas(stage, coarseness), device.pool.take(view.size, "RGBA16F")
        screen.gpu.clear(format="FLOAT", value=(0, 0, 0, 0))
        with device.drawing_to(screen, depth=theirs.depth):
            canvas.present(stage, white, None, True)
        return screen.read()[..., 3], theirs.read_covered()

    return on_gpu(work, (643, 361))


@pytest.mark.core
@pytest.mark.backend
@pytest.mark.parametrize(("kind", "coarseness"), [("PERSP", 1), ("ORTHO", 1), ("PERSP", 2)])
def test_the_picture_lies_just_in_front_of_the_surfaces(simple, kind, coarseness):
    simple.camera.data.type = kind
    assert (covered_over(0, coarseness)[0] == 1).mean() > 0.9999
    shown, is_surface = covered_over(0.02 * coarseness, coarseness)
    assert shown[is_surface].mean() < 0.06
