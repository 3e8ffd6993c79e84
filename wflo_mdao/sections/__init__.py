"""The sections of a case file. Each validates its keys and builds its part of the case."""
