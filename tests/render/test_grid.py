"""The grid that stands in for Blender's own, against the places of its lines in the world."""

import bpy
import numpy as np
import pytest

from softshadow_addon.display.grid import Grid, draw_grid
from tests.support import rendered
from tools import build

RED, GREEN, OFF = (1, 0, 0, 1), (0, 1, 0, 1), (0, 0, 1, 0)


@pytest.mark.backend
@pytest.mark.parametrize("lens", ["PERSP", "ORTHO"])
def test_lines_lie_on_whole_metres_unless_a_surface_hides_them(scene, lens):
    build.camera((2, -5, 7), (0, 0, 0), type=lens, ortho_scale=8)
    build.light("SUN", (0, 0, 1)), build.plane(1.6, (-2, 0, 0), "On"), build.plane(1.6, (2, 0.7, -1), "Below")

    def read(renderer, snapshot):
        grid = draw_grid(renderer.stage, Grid(1, 10, (0.3, 0.3, 0.3, 1), (RED, GREEN, OFF), False))
        pixels = renderer.device.copy(grid).read()

        def at(*point):
            x, y, _, w = renderer.stage.gbuffer.view.to_clip @ (*np.subtract(point, snapshot.origin), 1)
            column, row = ((np.array([x, y]) / w + 1) / 2 * grid.size).astype(np.int64)
            return pixels[row, column]

        return [at(*x, 0) for x in ((1, -0.5), (0.5, -0.5), (0.5, 0), (0, 0.5), (-2, 0.5), (2, -0.5))]

    bpy.context.view_layer.update()
    line, between, x_axis, y_axis, on_surface, over_surface = rendered(read, final=False, size=(320, 180))
    assert min(line[3], over_surface[3]) > 0.3 and between[3] == on_surface[3] == 0
    assert x_axis[0] > x_axis[1] + 0.2 and y_axis[1] > y_axis[0] + 0.2
