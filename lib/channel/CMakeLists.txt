bscreader_add_core(bscreader-channel amplifier_model.cc cascade.cc cascade_predictor.cc
                   leakage_canceller.cc noise_estimator.cc noise_model.cc sounding_estimator.cc
                   step_residue.cc whitener.cc)
target_link_libraries(bscreader-channel PUBLIC bscreader-kernels Boost::boost)
