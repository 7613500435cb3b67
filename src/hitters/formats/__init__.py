"""The table of formats, and a folder for each, which fills blocks of records."""
