"""What the upgrade does inside the site. Each step takes and returns JSON."""
