"""What crosses between processes: designs, reports, and the ZMQ sockets that carry them."""
