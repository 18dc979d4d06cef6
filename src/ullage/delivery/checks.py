"""The title and the clause of each check under which an alarm is reported."""

CHECKS: dict[str, tuple[str, str]] = {
    name: (title, f"OIML R 80-1:2009 {clause}")
    for name, title, clause in (
        ("minimum-quantity", "Minimum measured quantity", "5.1.7"),
        ("table-range", "Level within the table", "5.5.1, 5.5.3"),
        ("table", "Table from a valid calibration", "5.5.2"),
        ("calm-surface", "Calm surface", "5.4.1.3"),
        ("inclination", "Inclination", "5.5.4, 5.5.5"),
        ("sensor-range", "Level within the sensor's range", "5.4.1.4"),
        ("sensor-lost", "Level sensor answers", "5.7.3.1"),
        ("sensor-stuck", "Level sensor follows the liquid", "5.7.3.1"),
        ("sensor-implausible", "Level readings are plausible", "5.7.3.1"),
        ("temperature", "Temperature", "5.6.1.4, 5.6.1.8"),
        ("conversion-step", "Steps of the conversion", "5.6.1.5, 5.6.1.6"),
        ("neighbour", "No rise in another compartment", "5.7.3.1"),
        ("leak", "No loss behind a shut valve", "5.7.3.1"),
        ("direction", "Liquid moves the way that was ordered", "5.7.3.1"),
        ("pipework", "Pipework full or empty", "5.7.3.1"),
        ("power-failure", "Power supply", "5.7.2"),
        ("command", "Commands and their order", "5.7.3.1"),
        ("seal", "Sealed tables and parameters", "5.5.6, 5.7.3.3"),
        ("memory", "Memory device", "5.6.5"),
        ("printer", "Printing device", "5.6.4.1, 5.7.3.8"),
        ("valve", "Valves obey", "5.7.3.7"),
        ("calculator", "Self-check of the calculation", "5.7.3.4"),
    )
}
