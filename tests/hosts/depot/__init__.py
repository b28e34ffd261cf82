"""Models with every type of primary key, and some in a second database."""
