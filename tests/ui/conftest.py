import pytest

from softshadow_addon import ui


@pytest.fixture
def addon(simple):
    ui.register()
    yield simple
    ui.unregister()
