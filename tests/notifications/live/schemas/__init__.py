"""A site on django-tenants and simplejwt. It runs in an environment of its own."""
