"""The parts of searches that improve one design: descents, annealing and swaps."""
