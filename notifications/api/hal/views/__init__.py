"""One viewset for each kind of document."""
