from typing import Any


def reading_the_session(get_response: Any) -> Any:
    """As many do. It takes a database connection before the view is known."""

    def middleware(request: Any) -> Any:
        request.session.get("theme")
        return get_response(request)

    return middleware
