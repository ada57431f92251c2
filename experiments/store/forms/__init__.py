"""How the points of a problem read in the user's terms: the protocol, and a file for each form."""
