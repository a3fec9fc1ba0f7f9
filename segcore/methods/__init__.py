"""Named recipes: a model, a length prior and a recursion."""
