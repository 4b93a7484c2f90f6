"""The one way in which a tool changes the user's file. `editor` writes, and the other modules work through it."""
