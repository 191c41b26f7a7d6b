"""Carbon and cost, as products of tables: quantities, their timing, and factors or prices."""
