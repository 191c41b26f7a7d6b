"""Notes on what a run's numbers cover, and where their data comes from."""
