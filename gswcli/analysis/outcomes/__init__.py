"""From the endline's columns to outcomes: which they are, their declared steps, and indices."""
