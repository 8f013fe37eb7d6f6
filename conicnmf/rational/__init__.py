"""From floats to fractions."""
