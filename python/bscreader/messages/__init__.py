"""Typed messages between blocks and processes, and the ZMQ sockets that carry them."""
