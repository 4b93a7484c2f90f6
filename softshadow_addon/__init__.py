"""Soft Shadow Preview: the soft shadows that Cycles will render, while a light moves."""
