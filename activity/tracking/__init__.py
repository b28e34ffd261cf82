"""Turns saves and deletes of the site's declared models into activities."""
