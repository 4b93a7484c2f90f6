"""Placing a light by its shadow, its highlight, its brightest spot or its rim."""
