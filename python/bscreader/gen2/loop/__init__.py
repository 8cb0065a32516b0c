"""The paper's loop with commercial tags: sound them in turn, and then hear them all at once."""
