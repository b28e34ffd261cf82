"""The bell and the watch button for Jinja2. Only a site that lists the extension imports this."""

from functools import partial

import jinja2
import jinja2.ext

from notifications.templatetags.hal_notifications import notification_bell, watch_button

__all__ = ["Extension"]


class Extension(jinja2.ext.Extension):
    """Adds each tag as a global function of the same name."""

    def __init__(self, environment: jinja2.Environment) -> None:
        super().__init__(environment)
        for tag in (notification_bell, watch_button):
            environment.globals[tag.__name__] = jinja2.pass_context(partial(tag))
