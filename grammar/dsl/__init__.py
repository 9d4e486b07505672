"""The description-logic DSL: knowledge bases and queries."""
