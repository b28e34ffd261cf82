"""The demo site behind an ORM cache."""
