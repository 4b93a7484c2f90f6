"""How time and memory grow with the scene, up to the stated limits. Each case is a program with capped memory."""

import json
import math
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

from softshadow_addon import api, limits
from softshadow_addon.gfx.device import Device
from tools.window import ROOT

from . import lifelike, scenes
from .timing import Table, Time

CAP = 20 << 30  # bytes
SMALL = (320, 180)
# Each with the usual count.
KINDS: dict[str, tuple[Callable[[int], None], int]] = {
    "triangles": (scenes.terrain, 200_000),
    "instances": (scenes.instances, 10_000),
    "lights": (lifelike.night, 20),
    "emissive triangles": (scenes.emissive_ball, 10_000),
    "materials": (scenes.materials, 50),
    "pixels": (lambda _: scenes.lights(1), 480**2),
}
LIMITS = {
    "triangles": limits.UNIQUE_TRIANGLES,
    "instances": limits.INSTANCES - 2,  # The floor and the block itself count too.
    "lights": limits.LIGHTS,
    "pixels": limits.PIXELS_PER_SIDE**2,
}
EXCESS = 1.001


def _run(kind: str, count: int, render_pass: str) -> dict[str, Any]:
    command = [sys.executable, "-m", "benchmarks.scaling", kind, str(count), render_pass]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    found = done.stdout.partition("RESULT")[2]
    result: dict[str, Any] = json.loads(found) if found else {"error": f"it died with status {done.returncode}"}
    print(f"  {count:,} {kind}: {result}", flush=True)
    return result


def _cells(result: dict[str, Any]) -> list[Any]:
    if "error" in result:
        return [result["error"], "", ""]
    return [Time(result["seconds"], 0), f"{result['memory'] >> 20:,} MB", f"{result['gpu'] >> 20:,} MB"]


def measure() -> list[Table]:
    rows = []
    for kind, (_, count) in KINDS.items():
        _run(kind, count, "combined")  # It fills the driver's cache of shaders.
        usual, large = (_run(kind, each, "combined") for each in (count, 10 * count))
        growth = [f"{large[name] / usual[name]:.1f}×" for name in ("seconds", "memory", "gpu")]
        rows.append([f"{10 * count:,} {kind}", *_cells(large), *growth])
    columns = ["scene", "time", "memory", "of that, the GPU's", "time's growth", "memory's", "the GPU's"]
    return [Table("Ten times the usual scene", columns, rows)]


def measure_limits() -> list[Table]:
    rows = []
    for kind, count in LIMITS.items():
        past = _run(kind, round(count * EXCESS), "preview")
        refusal = Time(past["seconds"], 0) if "refusal" in past else "none"
        rows.append([f"{count:,} {kind}", *_cells(_run(kind, count, "preview")), refusal])
    return [Table("At the limits", ["scene", "time", "memory", "of that, the GPU's", "refusal just past it"], rows)]


def _case(kind: str, count: int, render_pass: str) -> dict[str, Any]:
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))
    KINDS[kind][0](count)
    size, devices = (math.isqrt(count),) * 2 if kind == "pixels" else SMALL, list[Any]()

    def device(budget: int) -> Device:
        devices.append((made := Device(budget)).pool)
        return made

    result, start = dict[str, Any](), time.perf_counter()
    try:
        with mock.patch.object(api, "Device", device):
            picture = api.render(render_pass=render_pass, size=size, samples=2, self_test=False)
        result = {"gpu": devices[0].peak_bytes} if picture.any() else {"error": "it is black"}
    except (api.SoftShadowError, MemoryError) as error:
        result = dict.fromkeys(("error", "refusal"), str(error) or "out of memory")
    # getrusage would count the parent's peak too.
    memory = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) << 10
    return result | {"seconds": time.perf_counter() - start, "memory": memory}


if __name__ == "__main__":
    print("RESULT", json.dumps(_case(sys.argv[1], int(sys.argv[2]), sys.argv[3])), flush=True)
    os._exit(0)  # The bpy wheel's own exit can crash.
