"""Stratified stores of water, and the ground around them (Store4Grid, section 3.2)."""
