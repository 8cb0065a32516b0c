bscreader_add_core(bscreader-sim air.cc propagation.cc receiver.cc)
target_link_libraries(bscreader-sim PUBLIC bscreader-kernels Boost::boost)
