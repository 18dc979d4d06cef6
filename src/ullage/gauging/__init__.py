"""From a dip, a temperature and a density to quantities at base conditions."""
