"""The heat plan: for each building, a network or the best heating of its own."""
