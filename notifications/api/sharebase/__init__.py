"""ShareBase's notifications API."""
