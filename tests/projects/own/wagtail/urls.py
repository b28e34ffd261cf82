# As `wagtail start` wrote them.
