"""Simulates the energy centre of a plant file."""
