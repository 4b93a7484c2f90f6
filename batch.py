"""blender --background --python batch.py -- render|compare|doctor ..."""

import importlib
import runpy
import sys
from pathlib import Path

if __name__ == "__main__":
    runpy.run_path(str(Path(__file__).resolve().parent / "softshadow_addon" / "worker.py"))["import_package"]()
    arguments = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    importlib.import_module("softshadow_addon.cli.launch").run_and_exit(arguments)
