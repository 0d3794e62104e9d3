"""Binds models to sensors; fits, judges, records and predicts."""
