"""Rules that keep the add-on right on Windows, and acceptable as an extension."""

import ast
import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHIPPED = {path: path.read_text("utf-8") for path in (*(ROOT / "softshadow_addon").rglob("*.py"), ROOT / "batch.py")}


def numpy_calls(tree):
    calls = (each for each in ast.walk(tree) if isinstance(each, ast.Call) and isinstance(each.func, ast.Attribute))
    return [each for each in calls if ast.unparse(each.func).startswith("np.") or each.func.attr == "astype"]


def test_no_array_is_given_the_platforms_own_integers():
    """On Windows, numpy before 2.0 takes `int` to mean 32 bits."""
    for path, text in SHIPPED.items():
        for call in numpy_calls(ast.parse(text)):
            given = [ast.unparse(each) for each in (*call.args, *(each.value for each in call.keywords))]
            assert not {"int", "np.int_", "np.uint", "np.long"} & set(given), f"{path}:{call.lineno}"


def test_a_function_that_shifts_bits_gives_its_counters_a_width():
    for path, text in SHIPPED.items():
        for function in (each for each in ast.walk(ast.parse(text)) if isinstance(each, ast.FunctionDef)):
            shifts = (each for each in ast.walk(function) if isinstance(getattr(each, "op", None), ast.LShift))
            if any(not isinstance(getattr(each, "left", None), ast.Constant) for each in shifts):
                for call in (each for each in numpy_calls(function) if each.func.attr == "arange"):
                    assert "dtype" in [each.arg for each in call.keywords], f"{path}:{call.lineno}"


def test_nothing_starts_a_thread_or_edits_pythons_imports():
    for path, text in SHIPPED.items():
        assert not re.search(r"\b(threading|concurrent|_thread|sys\.modules|sys\.path)\b|\b(exec|eval)\(", text), path


def test_the_manifest_asks_for_the_clipboard():
    permissions = tomllib.loads((ROOT / "blender_manifest.toml").read_text("utf-8"))["permissions"]
    assert any(".clipboard" in text for text in SHIPPED.values()) and len(permissions["clipboard"]) <= 64
