"""A simulated cold network that speaks real MQTT and Modbus."""
