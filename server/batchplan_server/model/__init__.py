"""The mixed-integer model in CVXPY, and the HiGHS driver."""
