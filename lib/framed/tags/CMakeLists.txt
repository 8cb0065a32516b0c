bscreader_add_core(bscreader-framed-tags envelope_detector.cc framed_tags.cc tag.cc)
target_link_libraries(bscreader-framed-tags PUBLIC bscreader-framed bscreader-sim)
