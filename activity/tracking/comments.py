"""Follows the saves and deletes of registered comment models."""
