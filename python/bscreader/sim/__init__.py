"""The simulated world, and the scoring that compares it with the reader from outside."""
