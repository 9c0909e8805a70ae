"""The planning engine and its server."""
