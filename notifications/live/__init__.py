"""Tells open event streams, in every process, that an inbox has changed."""
