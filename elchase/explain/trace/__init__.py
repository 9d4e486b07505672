"""The firings of the rules, and their costs."""
