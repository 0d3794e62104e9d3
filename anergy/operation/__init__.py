"""What people change, on the board or on the command line. Each change is logged with its author."""
