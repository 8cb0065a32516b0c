bscreader_add_core(bscreader-channel cascade.cc cascade_predictor.cc noise_model.cc)
target_link_libraries(bscreader-channel PUBLIC bscreader-kernels Boost::boost)
