"""A measuring system on a tanker (OIML R 80-1:2009 5.4 to 5.7), with no clock, disk or sensor of its own."""
