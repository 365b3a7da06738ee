"""The one table of parameters, and the files that set them."""
