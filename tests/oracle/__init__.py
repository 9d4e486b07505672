"""A brute-force reasoner on syntax trees, and random inputs for it. It shares only the parser with elchase."""
