"""The outside world of a measuring system: sensors, valves, seal, journal and printer."""
