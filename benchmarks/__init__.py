"""Measurements of speed. They need a quiet machine, and so are no tests."""
