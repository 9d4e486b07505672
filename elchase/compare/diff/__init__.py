"""What two knowledge bases entail, compared."""
