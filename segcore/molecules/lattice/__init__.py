"""A motor's one step size: a lattice of positions, weighed against steps of many sizes."""
