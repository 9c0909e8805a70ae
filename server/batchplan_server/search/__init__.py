"""The parts of the search, which share one best plan and one bound."""
