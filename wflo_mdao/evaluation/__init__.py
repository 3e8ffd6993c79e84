"""From a design vector to its scores: computed, counted, recorded and replayed."""
