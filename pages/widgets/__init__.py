"""Charts, tables and forms that several pages use."""
