"""Whole flowgraphs, as the commands run them."""
