"""The parts of searches that evolve many designs."""
