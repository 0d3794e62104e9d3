"""Fields of borehole heat exchangers."""
