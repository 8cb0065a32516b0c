"""Benchmarks. Each figure stands beside a baseline that is measured in the same run."""
