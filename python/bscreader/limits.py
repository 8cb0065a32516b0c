"""The largest reader that this module serves. CMake passes these numbers on to the C++."""

MAX_ANTENNAS = 32
MAX_TAGS = 64
# Of those tags, so many can send at once, each on its own output of the combiner.
MAX_STREAMS = 32
# An inventory solves no design, so it can have more tags than the solver.
MAX_GEN2_TAGS = 1000
