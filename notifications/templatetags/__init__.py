"""The tag that draws the bell."""
