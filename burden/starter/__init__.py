"""`burden init`: a study, written out to be edited."""
