import gpu
import pytest

from softshadow_addon import api
from softshadow_addon.gfx.device import Device, state
from softshadow_addon.gfx.textures import CHECKED_BYTES, DEPTH
from softshadow_addon.methods import METHODS
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.settings import Settings
from tests.support import on_gpu


@pytest.mark.core
@pytest.mark.parametrize("method", METHODS)
def test_gpu_state_is_left_as_found(simple, method):
    def now():
        return gpu.state.blend_get(), gpu.state.depth_test_get(), gpu.state.depth_mask_get(), gpu.state.viewport_get()

    def work(device, snapshot, view):
        with gpu.types.GPUOffScreen(7, 5).bind(), state("MULTIPLY", "GREATER", True):
            before = now()
            Renderer(device).update(snapshot, view, Settings(method))
            return before, now()

    before, after = on_gpu(work)
    assert before == after


def test_a_passed_budget_is_refused_by_name(simple):
    with pytest.raises(api.SoftShadowError, match="budget of 1 MB"):
        api.render(size=(1024, 1024), memory=1)


@pytest.mark.core
@pytest.mark.parametrize("format", ["RGBA32F", "RGBA16F", "R16F", "RG32F", "RGBA32UI", DEPTH])
def test_a_large_texture_that_has_its_memory_is_not_refused(simple, format):
    def work(device, *_):
        return [device.pool.take((2048, 4096 // max(layers, 1)), format, layers).nbytes for layers in (0, 4)]

    assert min(on_gpu(work)) >= CHECKED_BYTES


def test_texture_reads_are_counted(simple):
    def work(*_):
        device = Device(count_reads=True)
        device.run("render/scale_frag", (10, 7), source=device.white, factor=(1.0,) * 4)
        return device.take_read_count()

    assert on_gpu(work) == 70
