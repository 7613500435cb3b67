"""Regular expressions: RE2, behind a native search for the literals that a match must have."""
