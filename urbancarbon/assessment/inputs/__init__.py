"""Read and check all that a study names, and plan its scenarios."""
