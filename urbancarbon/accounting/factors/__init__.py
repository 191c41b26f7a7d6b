"""The emission factors of energy, in each year and future."""
