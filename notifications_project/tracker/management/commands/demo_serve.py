import logging
import signal
import subprocess
import sys
from asyncio import CancelledError
from io import StringIO
from typing import Any

import uvicorn
from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand

from notifications_project.tracker.management.commands.demo_data import PASSWORD


def _is_news(record: logging.LogRecord) -> bool:
    """False for uvicorn's complaints about the event streams that it cuts off when it stops."""
    is_cancelled = record.exc_info and isinstance(record.exc_info[1], CancelledError)
    return not is_cancelled and "graceful shutdown exceeded" not in record.getMessage()


class Command(BaseCommand):
    help = "Serve the demo on loopback, with notifications_tick running beside it."

    def handle(self, **options: Any) -> None:
        token, site = StringIO(), f"http://127.0.0.1:{settings.PORT}"
        call_command("notifications_token", "ada", name="make run", days=30, stdout=token)
        self.stdout.write(
            f"\nTracker  {site}/\nInbox    {site}/inbox/\nAPI      {site}/api/v3\n"
            f"Admin    {site}/admin/\n\nLog in as ada, ben, cleo or admin; password: {PASSWORD}\n\n"
            f"curl -u apikey:{token.getvalue().strip()} {site}/api/v3/notifications\n\n"
        )
        self.stdout.flush()
        logging.getLogger("uvicorn.error").addFilter(_is_news)
        tick = [sys.executable, f"{settings.BASE_DIR}/manage.py", "notifications_tick", "--loop"]
        with subprocess.Popen(tick) as ticker:
            # uvicorn raises the signal again once it has stopped; exit so that `finally` runs.
            signal.signal(signal.SIGTERM, lambda *_: sys.exit())
            try:
                uvicorn.run(
                    "notifications_project.asgi:application",
                    host="127.0.0.1",
                    port=settings.PORT,
                    lifespan="off",
                    log_level="warning",
                    timeout_graceful_shutdown=1,  # event streams never end by themselves
                )
            finally:
                ticker.terminate()
