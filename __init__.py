"""The extension's entry point."""

from .softshadow_addon.ui import register, unregister

__all__ = ["register", "unregister"]
