"""The streets along which pipes can be laid: read, guessed, mended, and joined to the buildings."""
