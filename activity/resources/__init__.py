"""The site's objects: how a site describes them, and the rows that stand for them here."""

from activity.resources.comment_types import CommentType, register_comments
from activity.resources.types import Preview, ResourceType, register

__all__ = ["CommentType", "Preview", "ResourceType", "register", "register_comments"]
