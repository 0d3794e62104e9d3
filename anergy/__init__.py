"""Monitoring and model calibration for heat networks.

The plant file, the `anergy` command, the HTTP API and `anergy.api` are the public interface. All else is internal.
"""

__version__ = "0.1.0"
