"""Tracing, comparing and checking finished runs."""
