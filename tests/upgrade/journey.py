"""Takes one site from a release to the working tree, and notes what it finds on the way."""

from tests.support.processes import ROOT, run
from tests.upgrade.databases import own_database
from tests.upgrade.sites import Site

ABOUT_INTERNALS = {"docs/architecture.md", "docs/performance.md"}


def upgrade_from(commit, folder):
    """The findings, as JSON. The tests judge them."""
    manual = _manual_of(commit)
    with own_database(folder) as (database_url, drivers):
        site = Site.create(folder, database_url)
        site.install_release(commit, drivers)
        site.manage("makemigrations", "tracker")
        site.manage("migrate")
        kept = site.step("filling.fill")
        released = site.step("surveying.survey_release", kept=kept, manual=manual)
        old_site = site.with_copy_of_packages("venv-of-the-release")
        same_requests = {"kept": kept, "requests": [*released["documents"]]}
        same_names = {"kept": kept, "manual": manual, "routes": released["routes"]}

        site.install_working_tree()
        site.manage("migrate")
        upgraded = site.step("surveying.survey_upgrade", **same_requests)

        for app, migration in released["migrations"]:
            site.manage("migrate", app, migration)
        reverted = old_site.step("surveying.survey_reverted", **same_requests)
        site.manage("migrate")

        return {
            "released": released,
            "upgraded": upgraded,
            "reverted": reverted,
            # These roll back what they write.
            "names": site.step("names.public_names", **same_names),
            "examples": site.step("examples.run_examples", manual=manual),
            "lost_rows": site.step("damaging.lose_rows", **same_requests, rows=released["rows"]),
            # These do not, and the last one breaks the installation.
            "life": site.step("living_on.live_on", kept=kept),
            "lost_names": site.step("damaging.lose_names", **same_names),
        }


def _manual_of(commit):
    files = run("git", "ls-tree", "--name-only", commit, "README.md", "docs/", cwd=ROOT).split()
    return {
        name: run("git", "show", f"{commit}:{name}", cwd=ROOT, encoding="utf-8")
        for name in files
        if name.endswith(".md") and name not in ABOUT_INTERNALS
    }
