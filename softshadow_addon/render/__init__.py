"""The one renderer behind the viewport, the render engine and the command line."""
