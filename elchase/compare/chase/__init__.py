"""The chase as users see it: canonical, and in their own terms."""
