"""Monte Carlo draws of the accounts."""
