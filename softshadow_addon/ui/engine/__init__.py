"""The preview as a render engine."""
