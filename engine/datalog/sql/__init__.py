"""The engines that run the rules as SQL."""
