"""The HTTP APIs: one folder each, over what ``common`` shares. None imports another."""
