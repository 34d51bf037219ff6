"""COMTRADE 1991, 1999 and 2013: a .cfg with its .dat, a .cff, or either in a zip."""
