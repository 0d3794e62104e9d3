"""Physical constants, and the properties of water, ice and air near the ground."""

ZERO_CELSIUS = 273.15  # K
STEFAN_BOLTZMANN = 5.670374e-8  # W/m²K⁴
SECONDS_PER_YEAR = 365 * 86400.0

WATER_DENSITY = 1000.0  # kg/m³
WATER_SPECIFIC_HEAT = 4190.0  # J/kgK
STORED_WATER = 4.15e6  # J/m³K; within 2 % from 5 to 90 °C
WATER_CONDUCTIVITY = 0.6  # W/mK
ICE_SPECIFIC_HEAT = 2060.0  # J/kgK
ICE_CONDUCTIVITY = 2.24  # W/mK
HEAT_OF_FUSION = 333.5e3  # J/kg
HEAT_OF_VAPORISATION = 2.45e6  # J/kg

AIR_HEAT_CAPACITY = 1230.0  # J/m³K
PSYCHROMETRIC_CONSTANT = 66.0  # Pa/K
