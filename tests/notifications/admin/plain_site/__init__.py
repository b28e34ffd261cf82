"""A site with the barest user model that the admin allows, and no admin page for it."""
