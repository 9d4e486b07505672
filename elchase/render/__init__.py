"""Text, HTML, pictures and files that several kinds of result share."""
