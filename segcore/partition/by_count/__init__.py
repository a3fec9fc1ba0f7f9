"""The posterior when the prior speaks of the number of segments, so that the count is tracked."""
