"""Physics. Arrays and frozen parameters in, arrays out; SI units, with temperatures in °C."""
