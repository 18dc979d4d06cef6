"""The laboratory chain: glassware, proving tanks, provers and meters."""
