"""Forward-backward with the number of segments tracked (segment neighbourhood), for its prior."""
