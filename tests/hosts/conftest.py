collect_ignore = ["behaviour"]  # it needs a host site's settings
