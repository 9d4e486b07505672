"""The interactive shell. It reads entries, keeps the changes, and asks through the ordinary commands."""
