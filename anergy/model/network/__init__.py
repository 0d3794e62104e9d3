"""Any graph of supply and return pipes: its flows, its pumps, and the heat that it carries and trades with the soil."""
