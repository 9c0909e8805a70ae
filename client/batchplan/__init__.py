"""The client of batchplan."""
