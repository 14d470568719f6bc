"""Figures. Each is built as a `Chart`, and then drawn as SVG, as PNG, or on matplotlib axes."""
