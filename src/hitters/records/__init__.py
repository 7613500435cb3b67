"""The block of records, and the stages that filter it and turn it into keys."""
