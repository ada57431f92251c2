"""What follows a search as it goes: it records the search, or ends it."""
