"""Models of comments, in the shapes that sites have them."""
