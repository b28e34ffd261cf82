"""Real projects from PyPI, with our wheel installed and the README's lines pasted in."""
