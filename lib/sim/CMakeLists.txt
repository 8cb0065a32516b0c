bscreader_add_core(bscreader-sim air.cc receiver.cc tag.cc)
target_link_libraries(bscreader-sim PUBLIC bscreader-framed Boost::boost)
