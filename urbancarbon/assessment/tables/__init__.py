"""The tables of an assessment, from the accounts of its scenarios."""
