"""The demo with the admin theme that THEME names."""
