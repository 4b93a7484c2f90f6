"""Runs inside a Blender with a window, and evaluates the requests that `Window` leaves in a folder."""

import ast
import json
import sys
import time
import traceback
from pathlib import Path
from typing import Any

import bpy

folder = Path(sys.argv[-1])
names: dict[str, Any] = {"bpy": bpy}


def addon(name: str) -> Any:
    """Returns one of the add-on's modules, if it is loaded."""
    return next((each for full, each in list(sys.modules.items()) if full.endswith(f"softshadow_addon.{name}")), None)


def evaluate(code: str) -> Any:
    """The value of its last expression. It runs in the context of the largest 3D viewport."""
    window = bpy.context.window_manager.windows[0]
    area = max(
        (each for each in window.screen.areas if each.type == "VIEW_3D"), key=lambda each: each.width * each.height
    )
    region = [each for each in area.regions if each.type == "WINDOW"][-1]
    names.update(window=window, area=area, region=region, space=area.spaces.active, scene=window.scene)
    names.update(objects=bpy.data.objects, addon=addon)
    # The benchmarks also run earlier releases, whose session is elsewhere.
    names["session"] = getattr(addon("ui.viewport.session") or addon("ui.session"), "session", None)
    names["compared"] = getattr(addon("ui.viewport.comparison"), "compared", None)
    body = ast.parse(code).body
    last = body.pop().value if isinstance(body[-1], ast.Expr) else ast.Constant(None, lineno=1, col_offset=0)  # type: ignore[attr-defined]
    with bpy.context.temp_override(window=window, area=area, region=region):
        exec(compile(ast.Module(body, []), "request", "exec"), names)
        return eval(compile(ast.Expression(last), "request", "eval"), names)


def serve() -> float:
    """While `held` is true, Blender does nothing but answer."""
    answer()
    while names.get("held"):
        time.sleep(0.01)
        answer()
    return 0.02


def answer() -> None:
    if (request := folder / "request").exists():
        code = request.read_text("utf-8")
        request.unlink()
        try:
            reply = json.dumps({"value": evaluate(code)}, default=list)
        except Exception:
            reply = json.dumps({"error": traceback.format_exc()})
        (folder / "partial reply").write_text(reply)
        (folder / "partial reply").replace(folder / "reply")


bpy.app.timers.register(serve, persistent=True)
