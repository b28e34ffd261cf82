"""System checks for wiring and settings. docs/installation.md lists them by id."""

from notifications.checks import live, settings, urls, wiring

__all__ = ["live", "settings", "urls", "wiring"]
