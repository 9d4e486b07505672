"""Rule-level debugging."""
