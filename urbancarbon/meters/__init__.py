"""The readers of meter files, and the cleaning of their readings."""
