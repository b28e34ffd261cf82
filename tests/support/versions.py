"""Prints the oldest version of each dependency and extra that pyproject.toml allows."""

import tomllib

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from tests.support.processes import ROOT

_PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = _PROJECT["optional-dependencies"]


def oldest():
    optional = (line for lines in EXTRAS.values() for line in lines)
    return [_at_lower_bound(line) for line in (*_PROJECT["dependencies"], *optional)]


def _at_lower_bound(line):
    requirement = Requirement(line)
    bounds = [each.version for each in requirement.specifier if each.operator in (">=", "~=", "==")]
    assert len(bounds) == 1, f"{line} needs one lower bound"
    requirement.specifier = SpecifierSet(f"=={bounds[0]}")
    return str(requirement)


if __name__ == "__main__":
    print(*oldest(), sep="\n")
