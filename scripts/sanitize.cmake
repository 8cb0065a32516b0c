# How the build of scripts/sanitize differs from the usual one.

# No test there runs a benchmark.
set(BSCREADER_WITHOUT_BENCHMARKS ON)

# What cannot be compiled as one file with its neighbours.
function(bscreader_keep_apart)
    # Highway includes each of these files again for every instruction set.
    set_target_properties(bscreader-kernels PROPERTIES UNITY_BUILD OFF)
    # These share private names with other files of their library.
    set_source_files_properties(
        lib/solver/refinement.cc lib/solver/sum_rate_search.cc
        TARGET_DIRECTORY bscreader-solver PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
cmake_language(DEFER CALL bscreader_keep_apart)
