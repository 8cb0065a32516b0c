bscreader_add_core(
    bscreader-gen2-tags
    backscatter.cc
    command_receiver.cc
    envelope_detectors.cc
    gen2_air.cc
    memory.cc
    population.cc
    tag.cc)
target_link_libraries(bscreader-gen2-tags PUBLIC bscreader-sim)
