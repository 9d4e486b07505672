"""Why something follows or does not, and the rules at work."""
