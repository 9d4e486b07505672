"""Why something does not follow. docs/why-not.md explains the method."""
