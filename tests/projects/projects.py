"""What each project installs, and where its pages are. Its own code is in own/<folder>."""

from dataclasses import dataclass, replace

from tests.support import versions


@dataclass(frozen=True)
class Project:
    folder: str
    requirements: tuple[str, ...] = ()
    extras: tuple[str, ...] = ()
    start: tuple[str, ...] = ("django-admin", "startproject")
    settings: str = "mysite.settings"
    host: str = "127.0.0.1"
    login_page: str = "/admin/login/"
    home_page: str = "/"
    recipe: str = ""  # a heading of docs/recipes.md


WAGTAIL = Project(
    "wagtail",
    ("wagtail~=8.0",),
    start=("wagtail", "start"),
    settings="mysite.settings.dev",
    recipe="A CMS",
)
HELPDESK = Project(
    "helpdesk",
    ("django-helpdesk~=2.6",),
    login_page="/login/",
    home_page="/dashboard/",
    recipe="A helpdesk",
)
SHOP = Project("shop", recipe="A shop")
ACCOUNTS = Project(
    "accounts",
    (
        "django-allauth~=65.21",
        "django-guardian~=3.5",
        "djangorestframework-simplejwt~=5.5",
        "django-unfold>=0.91,<0.115",  # before 1.0, any release may break
    ),
    login_page="/accounts/login/",
)
TENANTS = Project("tenants", ("django-tenants~=4.0",), extras=("postgres",), host="a.localhost")

NEWEST = Project("common", extras=tuple(versions.EXTRAS))
OLDEST = replace(NEWEST, requirements=tuple(versions.oldest()))
