"""The plant, its plans and their rules. Nothing here knows of a solver or of gRPC."""
