"""Tries a small change to a plan: which rules it would break, and what it would cost.

The checker would say the same, but reads the whole plant each time, and an explanation takes
thousands of trials. The tests hold the two against each other.
"""
