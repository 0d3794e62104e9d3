"""Monitoring and model calibration for heat networks.

The plant file and the `anergy` command are the public interface. The modules of this package are internal.
"""

__version__ = "0.1.0"
