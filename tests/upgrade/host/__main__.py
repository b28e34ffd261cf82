"""Runs STEP with the arguments on standard input, and writes its result to FILE."""

import json
import sys
from pathlib import Path
from pkgutil import resolve_name

import django
import time_machine

from tests.upgrade.host.data import UPGRADED_AT

step, file = sys.argv[1:]
django.setup()
with time_machine.travel(UPGRADED_AT, tick=False):
    result = resolve_name(f"{__package__}.steps.{step}")(**json.load(sys.stdin))
Path(file).write_text(json.dumps(result, default=str))
