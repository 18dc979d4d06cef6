"""Thermometers and gauges, and the planning of equipment."""
