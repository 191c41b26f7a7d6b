"""Heat networks: their routes, the sizes and losses of their pipes, and their sources hour by hour."""
