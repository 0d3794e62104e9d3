"""Answers questions of design with the simulation: variants, sizes, and the plan against what was measured."""
