"""The fixed words by which a saved table is read back. They are part of its format, and are never translated."""

TABLE_FORMAT = 1
TILT_FORMAT = 1
TABLE_MARK = "ullage table, format "
TILT_MARK = "ullage tilt table, format "
FORMAT_NOTE = f"{TABLE_MARK}{TABLE_FORMAT}"
TILT_FORMAT_NOTE = f"{TILT_MARK}{TILT_FORMAT}"
FAILED_MARK = "FAILED:"

# Labels of a table's heading, each saved as "label: text".
REFERENCE_HEIGHT = "Reference height"
CORRECT_AT = "Correct at"
FITTED_LEVELS = "Fitted to levels"  # its text is "from LENGTH to LENGTH"

# A note that holds this says that the column of U is not the uncertainty of the table.
ONLY_INTERPOLATION = "covers interpolation and rounding alone"
# A note that starts with this says that the table was worked out from drawings.
NOT_A_CALIBRATION = "NOT A CALIBRATION:"
