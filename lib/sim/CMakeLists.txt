bscreader_add_core(bscreader-sim air.cc front_end.cc phase_noise.cc propagation.cc receiver.cc)
target_link_libraries(bscreader-sim PUBLIC bscreader-kernels Boost::boost)
