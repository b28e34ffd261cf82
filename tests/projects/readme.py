"""The lines under "Add it to your site", exactly as printed."""

import re

from tests.support.processes import ROOT

_SECTION = (ROOT / "README.md").read_text().split("\n## Add it to your site\n")[1].split("\n## ")[0]


def _block(holding):
    blocks = re.findall(r"^```\w+\n(.*?)^```$", _SECTION, re.M | re.S)
    return next(block for block in blocks if holding in block)


def lines_for(file):
    """From the comment that names the file to the one that names the next."""
    after = _block(f"# {file}").partition(f"# {file}")[2].partition("\n")[2]
    return re.split(r"^# \w+\.py", after, flags=re.M)[0]


def bell():
    return _block("{% notification_bell")


def example():
    return _block("notify(")
