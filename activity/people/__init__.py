"""Everything that depends on the site's user model. ``People`` is where a site has its say."""

from activity.people.audience import Audience, audience_of
from activity.people.lookup import (
    active_users,
    checked_user,
    find_active,
    find_by_pk,
    find_by_username,
    has_permission,
    is_active,
    is_everyone_hidden,
    is_flagged_active,
    keys_of,
    lock,
    permission_to_list_users,
)
from activity.people.persons import Person, display_name, is_described_by_site, persons
from activity.people.site import People, User, has_field, user_model, users

__all__ = [
    "Audience",
    "People",
    "Person",
    "User",
    "active_users",
    "audience_of",
    "checked_user",
    "display_name",
    "find_active",
    "find_by_pk",
    "find_by_username",
    "has_field",
    "has_permission",
    "is_active",
    "is_described_by_site",
    "is_everyone_hidden",
    "is_flagged_active",
    "keys_of",
    "lock",
    "permission_to_list_users",
    "persons",
    "user_model",
    "users",
]
