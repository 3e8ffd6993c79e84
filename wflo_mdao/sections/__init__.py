"""The sections of a case file. Each checks its keys and builds its part of the case."""
