bscreader_add_core(bscreader-solver
    ascent.cc beam_limits.cc checks.cc combining.cc curvature.cc goal_search.cc
    incident_floors.cc iq_combining.cc linear_iq.cc merit.cc points.cc refinement.cc
    scaled_problem.cc score.cc starts.cc sum_rate.cc sum_rate_search.cc tag_states.cc utility.cc)
target_link_libraries(bscreader-solver PRIVATE bscreader-kernels)
