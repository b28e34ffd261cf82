INSTALLED_APPS = ["unfold", *INSTALLED_APPS, "allauth", "allauth.account", "guardian"]
INSTALLED_APPS += ["rest_framework"]
MIDDLEWARE += ["allauth.account.middleware.AccountMiddleware"]
AUTHENTICATION_BACKENDS = [
    "django.contrib.auth.backends.ModelBackend",
    "allauth.account.auth_backends.AuthenticationBackend",
    "guardian.backends.ObjectPermissionBackend",
]
ACCOUNT_EMAIL_VERIFICATION = "none"
