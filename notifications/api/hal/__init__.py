"""OpenProject's notifications API, with our additions."""
