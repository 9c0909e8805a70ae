"""Synthetic plants, and benchmarks of the methods on them or on any other problems."""
