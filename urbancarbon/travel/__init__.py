"""The everyday travel of residents: how far they go by each mode, and what each year's fleet emits."""
