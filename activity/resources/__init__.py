"""The site's objects: how a site describes them, and the rows that stand for them here."""

from activity.resources.types import Preview, ResourceType, register

__all__ = ["Preview", "ResourceType", "register"]
