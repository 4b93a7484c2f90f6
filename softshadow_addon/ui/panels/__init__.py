"""The panels and menus that belong to no one tool."""
