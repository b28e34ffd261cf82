"""The lines of docs/recipes.md, exactly as printed."""

import re

from tests.support.processes import ROOT


def lines_for(heading, file):
    """Those that every recipe needs, and then those under the heading."""
    opening, *sections = (ROOT / "docs/recipes.md").read_text().split("\n## ")
    (own,) = (section for section in sections if section.startswith(f"{heading}\n"))
    return "\n".join(re.findall(rf"^```py\n# {file}\n(.*?)^```$", opening + own, re.M | re.S))
