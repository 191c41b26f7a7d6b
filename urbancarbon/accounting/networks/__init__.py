"""Heat networks in the accounts: each connected building gets its share of the pipes, plant and fuel."""
