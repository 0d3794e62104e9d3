"""What the board and the reports share: the two languages, the colours, and the tables."""
