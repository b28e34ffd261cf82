"""A site that knows only the public API. It runs on the installed package, release or not."""
