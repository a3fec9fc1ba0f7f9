"""Parts of the Manual page."""
