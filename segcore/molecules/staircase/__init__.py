"""The plateaus of a bleaching trace, and how many dyes shine on each."""
