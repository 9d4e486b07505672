"""The language server behind `elchase lsp`, and highlighting."""
