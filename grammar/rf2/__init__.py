"""The release format of SNOMED CT."""
