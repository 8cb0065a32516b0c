bscreader_add_core(bscreader-channel cascade.cc cascade_predictor.cc leakage_canceller.cc
                   noise_model.cc sounding_estimator.cc)
target_link_libraries(bscreader-channel PUBLIC bscreader-kernels Boost::boost)
