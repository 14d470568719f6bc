"""The one step that turns a study's settings and tables into arrays."""
