"""A measuring system's recorded log, recomputed through its state machine (OIML R 80-1:2009 5.4 to 5.7)."""
