"""Genomic waves: smooth swells of the baseline, told from steps by generalised least squares."""
