bscreader_add_core(bscreader-line-code chip_clock.cc crc.cc line_code.cc preamble_search.cc
                   reply_decoder.cc reply_meter.cc reply_tracker.cc sample_integral.cc)
target_link_libraries(bscreader-line-code PUBLIC bscreader-kernels)
