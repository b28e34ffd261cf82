"""Becomes the app `own` of every project, with the project's folder copied over it."""
