"""A document as content, and the files that are made from it."""
