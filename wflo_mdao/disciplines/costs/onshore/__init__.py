"""The costs of an onshore farm."""
