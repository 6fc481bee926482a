"""The demo: a simulated market with known true values, saved as the files that a study reads."""
