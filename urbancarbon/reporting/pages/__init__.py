"""Web pages that need no other file."""
