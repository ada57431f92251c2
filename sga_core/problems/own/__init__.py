"""The user's own problems: from what they say, to functions that are called and checked."""
