"""Fits the priors, and measures flowodds on real programs. See docs/results.md."""
