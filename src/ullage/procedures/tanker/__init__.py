"""Road and rail tankers, after OIML R 80 and R 80-1."""
