"""Running a job: sources through readers into sketches, on many threads."""
