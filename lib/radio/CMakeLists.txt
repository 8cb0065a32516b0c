bscreader_add_core(bscreader-radio duplex.cc receive_watch.cc transmit_gate.cc)
target_link_libraries(bscreader-radio PUBLIC gnuradio::gnuradio-runtime)

# `bscreader init` finds the radios' examples beside the compiled modules, in any kind of install.
install(DIRECTORY ${PROJECT_SOURCE_DIR}/apps/scenarios/
        DESTINATION ${BSCREADER_PYTHON_DIR}/bscreader/examples FILES_MATCHING PATTERN "*.toml")
