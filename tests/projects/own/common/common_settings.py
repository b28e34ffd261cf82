import django

INSTALLED_APPS = ["own", *INSTALLED_APPS]
LOGIN_REDIRECT_URL = "/"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]

if django.VERSION >= (6, 1):  # Wagtail writes MAILERS for Django 5.2 too, which ignores it
    MAILERS = {"default": {"OPTIONS": {"host": "127.0.0.1", "port": SMTP_PORT}}}
else:
    EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    EMAIL_HOST, EMAIL_PORT = "127.0.0.1", SMTP_PORT
