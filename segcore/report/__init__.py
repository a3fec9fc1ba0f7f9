"""Reports: `study` gathers results, `sections/` words them, `document/` writes the files."""
