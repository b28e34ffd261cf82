"""System checks for wiring and settings. docs/installation.md lists them by id."""

from notifications.checks import live, schemas, settings, urls, wiring

__all__ = ["live", "schemas", "settings", "urls", "wiring"]
