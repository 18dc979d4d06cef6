"""Properties of liquids, air and shells, as array functions that refuse values outside their range."""
