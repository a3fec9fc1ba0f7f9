"""Arrays, compilation, fast elementary functions and robust estimates."""
