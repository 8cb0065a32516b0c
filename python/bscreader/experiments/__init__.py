"""What runs the reader or the solver, and judges the outcome."""
