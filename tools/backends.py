"""Runs the tests that are marked `backend` on OpenGL and on Vulkan side by side, the latter under validation."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .provision import ROOT, say

# The variables that put a bpy wheel on each backend, and make the tests insist on it.
BACKENDS = {
    "OpenGL": {"EXPECTED_BACKEND": "OPENGL", "VK_ICD_FILENAMES": "/nonexistent"},
    "Vulkan": {"EXPECTED_BACKEND": "VULKAN"},
}
CHOSEN = "backend and not slow"
LAYER_SETTINGS = """khronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG
khronos_validation.log_filename = stdout
khronos_validation.report_flags = error,info
"""


def check(python: Path, arguments: list[str]) -> None:
    command = [str(python), "-m", "pytest", "-p", "no:pytest-blender", "-q", "-s", "-m", CHOSEN, *arguments]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as threads:
        (settings := Path(folder, "vk_layer_settings.txt")).write_text(LAYER_SETTINGS)
        layer = {"VK_INSTANCE_LAYERS": "VK_LAYER_KHRONOS_validation", "VK_LAYER_SETTINGS_PATH": str(settings)}

        def faults(backend: str) -> str:
            variables = os.environ | BACKENDS[backend] | layer
            done = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True, errors="replace")
            output = done.stdout + done.stderr
            if done.returncode or "Validation Error" in output:
                return f"{output}\ndev: {backend} failed\n"
            if backend == "Vulkan" and "Validation Layer Active" not in output:
                return "dev: Vulkan's validation layer did not start\n"
            say(f"{backend}: {next(line for line in reversed(output.splitlines()) if ' passed' in line)}")
            return ""

        if found := "".join(threads.map(faults, BACKENDS)):
            sys.exit(found)
