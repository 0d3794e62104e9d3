"""The Dash board."""
