"""From many single molecules to states, rates, step sizes and counts."""
