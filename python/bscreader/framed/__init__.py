"""The framed protocol: our own tags, which take commands for their coefficient and rate."""
