"""Product partition models: change points between independent segments."""
