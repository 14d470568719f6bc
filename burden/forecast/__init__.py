"""The one burden calculation, as pure functions of arrays. It knows nothing of files, settings or messages."""
