"""Bounce light that follows the lights: direct-to-indirect transfer (after Hašan, Pellacini and Bala 2006).

The paths between surfaces are traced once, as links between patches (`links`). A frame lights a few thousand surfels
(`relighting`), passes that on (`solving`), and gathers the result at each pixel's kept hits (`first_hits`).
"""
