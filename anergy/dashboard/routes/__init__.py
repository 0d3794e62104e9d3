"""The plain HTTP routes beside Dash's own."""
