from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext

from activity import languages, validation
from activity.text import phrases, wording
from activity.validation import InvalidArgument

METHODS = ("WEB", "GET", "POST", "PUT", "DELETE")
MAX_ACTIONS = 10


@dataclass(frozen=True, slots=True)
class Action:
    """A button. WEB opens the link as a page; any other method calls it."""

    label: Any
    link: str
    method: str = "WEB"
    primary: bool = False


def stored_actions(actions: object) -> list[dict[str, Any]]:
    """The checked form of a caller's actions, with the primary one first."""
    if actions is None:
        return []
    if not isinstance(actions, list | tuple) or not all(isinstance(a, Action) for a in actions):
        raise InvalidArgument("actions", "expected a list of Action")
    if len(actions) > MAX_ACTIONS:
        raise InvalidArgument("actions", f"has {len(actions)} entries; the limit is {MAX_ACTIONS}")
    if sum(bool(action.primary) for action in actions) > 1:
        raise InvalidArgument("actions", "only one can be primary")
    stored = [_stored(f"actions[{index}]", action) for index, action in enumerate(actions)]
    return sorted(stored, key=lambda action: not action["primary"])


def _stored(argument: str, action: Action) -> dict[str, Any]:
    method = str(action.method).upper()
    if method not in METHODS:
        raise InvalidArgument(f"{argument}.method", f"must be one of {', '.join(METHODS)}")
    label, phrase = wording.stored(f"{argument}.label", action.label, 100, {}, required=True)
    return {
        "label": label,
        "link": validation.url(f"{argument}.link", action.link, required=True),
        "method": method,
        "primary": bool(action.primary),
        **({"wording": phrase} if phrase else {}),
    }


def shown_actions(stored: list[dict[str, Any]], *, verbatim: bool = False) -> list[Action]:
    """In the active language. The labels of a message that a person typed stay as they are."""

    def label(action: dict[str, Any]) -> str:
        if "wording" in action:
            return phrases.shown(action["wording"])
        return str(action["label"]) if verbatim else gettext(action["label"])

    return [
        Action(
            label(action), languages.reader_url(action["link"]), action["method"], action["primary"]
        )
        for action in stored
    ]
