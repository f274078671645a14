"""Python's containers: as objects, as JSON, or printed."""
