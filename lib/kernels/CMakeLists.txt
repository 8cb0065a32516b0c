bscreader_add_core(bscreader-kernels cancel.cc combine.cc filter_bank.cc interpolate.cc
                   leakage_tracker.cc products.cc resample.cc running_sum.cc simd.cc)
target_link_libraries(bscreader-kernels PRIVATE hwy::hwy)
