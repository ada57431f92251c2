"""The groups across problems."""
