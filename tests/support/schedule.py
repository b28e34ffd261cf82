"""Which tests count as browser tests, and which start first."""

import pytest


class Schedule:
    def pytest_itemcollected(self, item):
        if "browser" in item.fixturenames:
            item.add_marker("browser")

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items):
        """pytest-django leaves tests that use no test database to the end, and those that run a
        whole site are the longest: one worker would finish them while the others idle."""
        long = {i for i in items if any(map(i.get_closest_marker, ("host_site", "project")))}
        # One test for each release makes its upgrade. The rest would only wait for that.
        upgrades = (item for item in items if "findings" in item.fixturenames)
        long.update({item.callspec.params["release"]: item for item in upgrades}.values())
        items.sort(key=lambda item: item not in long)
