"""Standards, codes, grants and bills: the rules that judge single buildings."""
