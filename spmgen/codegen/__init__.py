"""Model to C text. Nothing here runs anything."""
