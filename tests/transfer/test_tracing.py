"""Where the transfer's rays land."""

import numpy as np
import pytest

from softshadow_addon.transfer.tracing import Caster
from tests.support import combined, principled
from tools import build


@pytest.mark.backend
def test_rays_land_on_top_of_a_floor_while_their_neighbours_pass_through_glass(stage, monkeypatch):
    build.box((2, 2, 2), (0, 0, 1.1), material=principled(Roughness=0.6, Transmission_Weight=1))
    build.world((1, 1, 1))
    hits, found = Caster.hits, []
    monkeypatch.setattr(Caster, "hits", lambda *given: found.append(hits(*given)) or found[-1])
    combined(quality="draft")
    on_floor = np.concatenate([points.normal[abs(points.position[:, 2]) < 0.01] for points, _ in found])
    assert len(on_floor) > 500 and on_floor == pytest.approx(np.tile((0, 0, 1), (len(on_floor), 1)), abs=1e-3)
