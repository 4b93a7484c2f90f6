"""What the artist chooses: the scene's settings, the preferences, and the defaults between them."""
