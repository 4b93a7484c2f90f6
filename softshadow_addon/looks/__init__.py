"""Looks: a scene's whole lighting, saved under a name.

They are a plain custom property of the scene, so batch reads them too, and a file needs no add-on to open.
"""
