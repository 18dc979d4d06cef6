"""Static volume metrology of liquids."""
