"""Tables and their folder."""
