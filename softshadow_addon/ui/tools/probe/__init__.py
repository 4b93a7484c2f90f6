"""Asking the picture which lights make one point of it."""
