import fcntl
import json
import os
import traceback
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.upgrade.journey import upgrade_from
from tests.upgrade.releases import RELEASES


@pytest.fixture(scope="session", params=RELEASES, ids=lambda commit: commit[:7])
def release(request):
    return request.param


@pytest.fixture(scope="session")
def findings(release, tmp_path_factory):
    """Of one upgrade per run: the first worker to ask makes it, and the others read the result."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    result = shared / f"upgrade-{release}.json"
    with result.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not result.exists():
            result.write_text(json.dumps(_attempt(release)))
    found = json.loads(result.read_text())
    if "crash" in found:
        pytest.fail(found["crash"], pytrace=False)
    return found


def _attempt(release):
    with TemporaryDirectory(prefix="hal-upgrade-") as folder:
        try:
            return upgrade_from(release, Path(folder).resolve())
        except Exception:  # kept, so that no other worker repeats it
            return {"crash": traceback.format_exc()}
