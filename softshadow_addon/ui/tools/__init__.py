"""The tools for lighting, each with its operators and its panel. They change the file only through `edits`."""
