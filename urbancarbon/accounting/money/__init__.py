"""The rules of money: prices, and the costs that they give."""
