"""From what was asked to the answer: Query -> plan -> run -> Answer."""
