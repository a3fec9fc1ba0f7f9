"""What a table means: which way time runs, and what each column is."""
