"""The mixer: a fader for each light and light group, on trial until it is applied."""
