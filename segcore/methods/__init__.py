"""Named recipes: a model, a spacing and a recursion."""
