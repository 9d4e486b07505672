"""The syntax trees that every format is read into, with their names, values and errors."""
