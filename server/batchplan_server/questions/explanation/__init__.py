"""The parts of Explain."""
