bscreader_add_core(
    bscreader-gen2
    protocol.cc
    signal.cc
    tones.cc
    slot/baseband.cc
    slot/checks.cc
    slot/directions.cc
    slot/overlap.cc
    slot/reading.cc
    slot/rn16_picker.cc
    slot/separator.cc
    slot/slot_model.cc
    slot/slot_reader.cc
    slot/tag_finder.cc
    slot/verdict.cc
    stream/backlog.cc
    stream/channels.cc
    stream/command_reader.cc
    stream/format_guesses.cc
    stream/onsets.cc
    stream/receiver.cc
    stream/span_reader.cc
    stream/survey.cc)
target_link_libraries(bscreader-gen2 PUBLIC bscreader-line-code)
# Eigen's headers take most of each file's time to compile.
set_target_properties(bscreader-gen2 PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 12)
