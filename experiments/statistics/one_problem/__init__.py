"""The groups on one problem: their order, estimates and tests."""
