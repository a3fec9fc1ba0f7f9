"""Parts of the Molecules page."""
