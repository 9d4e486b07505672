"""From files to one knowledge base: decoding, detection of the format, imports and limits."""
