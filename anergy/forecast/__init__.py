"""Runs a calibrated plant on from its present state, over an ensemble of winters and parameters."""
