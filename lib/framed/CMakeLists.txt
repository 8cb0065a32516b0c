bscreader_add_core(
    bscreader-framed
    decoding/burst_decoder.cc
    decoding/burst_meter.cc
    decoding/frame_decoder.cc
    decoding/interference_canceller.cc
    decoding/line_decoder.cc
    decoding/symbol_filter.cc
    decoding/tracking_combiner.cc
    format/burst_code.cc
    format/convolutional_code.cc
    format/frame_format.cc
    format/marker.cc
    format/modes.cc
    format/packet.cc
    sounding/frame_canceller.cc
    sounding/frame_clock.cc)
target_link_libraries(bscreader-framed PUBLIC bscreader-channel bscreader-line-code)
