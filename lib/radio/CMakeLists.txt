bscreader_add_core(bscreader-radio duplex.cc receive_watch.cc transmit_gate.cc)
target_link_libraries(bscreader-radio PUBLIC gnuradio::gnuradio-runtime)

bscreader_add_core(bscreader-simulated-transceiver simulated_transceiver.cc)
target_link_libraries(bscreader-simulated-transceiver PUBLIC gnuradio-bscreader)

find_package(UHD QUIET)
if(UHD_INCLUDE_DIRS AND UHD_LIBRARIES)
    bscreader_add_core(bscreader-uhd-transceiver uhd_start.cc uhd_transceiver.cc)
    target_include_directories(bscreader-uhd-transceiver SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
    target_link_libraries(bscreader-uhd-transceiver PRIVATE ${UHD_LIBRARIES})
else()
    message(STATUS "UHD's headers were not found: `bscreader inventory` will only simulate")
endif()

# `bscreader init` finds the radios' examples beside the compiled modules, in any kind of install.
install(DIRECTORY ${PROJECT_SOURCE_DIR}/apps/scenarios/
        DESTINATION ${BSCREADER_PYTHON_DIR}/bscreader/examples FILES_MATCHING PATTERN "*.toml")
