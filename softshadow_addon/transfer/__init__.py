"""Bounce light that follows the lights: direct-to-indirect transfer (after Hašan, Pellacini and Bala 2006).

The paths between surfaces are traced once, into matrices (`matrices`). A frame lights a few thousand surfels
(`relighting`), multiplies, and spreads the result over the pixels (`splatting`).
"""
