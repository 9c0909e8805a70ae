"""The stubs generated from proto/batchplan/v1. `make stubs` rewrites them."""
