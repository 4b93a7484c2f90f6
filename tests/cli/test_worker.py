"""A worker's Python finds the modules that Blender's own does."""

from tools.window import MODULE

BUILD = f"""
import importlib
worker = importlib.import_module("{MODULE}.softshadow_addon.worker")
import numpy
(job := worker.Worker("count")).start_plain(numpy.arange, 3)
print("Counted", job.wait())
"""


def test_another_numpy_among_the_users_packages_is_not_taken(profile, tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise ImportError('This is another numpy')")
    monkeypatch.setitem(profile.variables, "PYTHONPATH", str(tmp_path))
    assert "Counted [0 1 2]" in profile.run("--background", "--python-expr", BUILD).stdout
