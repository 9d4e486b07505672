"""The chase as a result, and the differences between two."""
