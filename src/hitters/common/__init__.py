"""What every folder uses: errors, limits, checks on parameters, and writing files."""
