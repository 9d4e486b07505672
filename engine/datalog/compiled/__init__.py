"""The engine that generates Python from the rules."""
