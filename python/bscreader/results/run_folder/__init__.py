"""The folder that a run leaves: samples as SigMF, the designs applied, and tables."""
