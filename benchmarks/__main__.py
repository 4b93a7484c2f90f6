"""Times the add-on beside EEVEE and Cycles. Parts that are not run keep their last results."""

import argparse
import json
import os
from pathlib import Path
from typing import Any

import bpy

from softshadow_addon.gfx.device import hardware
from tools.window import ROOT

from . import edits, media, methods, papers, racing, scaling, scenes, viewport, work, write_up
from .timing import on_gpu

PARTS = ("viewport", "media", "work", "starts", "batch", "edits", "scaling", "limits", "methods", "papers")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=PARTS)
    parser.add_argument("--scenes", nargs="+", choices=[*scenes.BUNDLED, *scenes.BUILT], default=list(scenes.BUILT))
    parser.add_argument("--files", nargs="+", type=Path, help="your own .blend files, instead of the scenes")
    parser.add_argument("--before", type=Path, help="an earlier checkout, whose gestures are timed too")
    parser.add_argument("--out", type=Path, default=ROOT / "out/bench")
    parser.add_argument("--docs", action="store_true", help="write the results into docs/performance.md")
    options = parser.parse_args()
    folder = options.out.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    files = {path.stem: path for path in options.files or ()} or {
        name: scenes.saved(name, folder) for name in options.scenes
    }

    stored = folder / "results.json"
    results: dict[str, Any] = json.loads(stored.read_text()) if stored.exists() else {"parts": dict.fromkeys(PARTS, [])}
    scenes.lights(1)
    results["hardware"] = f"{on_gpu(lambda *_: hardware(), (4, 4))}, Blender {bpy.app.version_string}"
    for part in options.parts:
        print(f"Measuring: {part}", flush=True)
        if part == "viewport":
            tables, results["curves"] = viewport.measure(files, folder, options.before)
            write_up.plot(results, folder)
        else:
            tables = {
                "media": media.measure,
                "work": lambda: work.measure(files),
                "starts": lambda: racing.measure_starts(files),
                "batch": lambda: racing.measure_batch(files, folder),
                "edits": lambda: work.measure_edits(folder) + edits.measure(),
                "scaling": scaling.measure,
                "limits": scaling.measure_limits,
                "methods": lambda: methods.measure("chess", scenes.BUNDLED["chess"], folder),
                "papers": lambda: papers.measure(folder),
            }[part]()
        results["parts"][part] = tables
        stored.write_text(json.dumps(results, indent=1))
    (folder / "results.md").write_text(text := write_up.markdown(results), "utf-8")
    if options.docs:
        write_up.update_manual(results, ROOT / "docs")
    print(f"{text}\nWrote {folder}", flush=True)


if __name__ == "__main__":
    main()
    os._exit(0)  # The bpy wheel's own exit can crash.
