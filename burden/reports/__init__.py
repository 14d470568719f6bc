"""What each kind of report says. A report is written from saved results alone."""
