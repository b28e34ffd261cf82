"""Nextcloud's notifications and activity APIs."""
