"""Parts of the Online page."""
