"""From the bytes of a text table to a `Grid`."""
