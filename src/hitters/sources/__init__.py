"""Where bytes come from: finding, opening, unpacking, decoding and following."""
