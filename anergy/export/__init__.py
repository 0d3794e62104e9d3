"""Results for programs: JSON documents, CSV, and series in InfluxDB."""
