"""Cycles as the reference: its renders, the error figures and the report."""
