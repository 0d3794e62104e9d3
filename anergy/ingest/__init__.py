"""MQTT, Modbus and files, turned into readings."""
