add_library(
    gnuradio-bscreader SHARED
    channel_estimator.cc
    combiner.cc
    data_receiver.cc
    decoder.cc
    fields.cc
    frame_finder.cc
    frame_source.cc
    frame_sync.cc
    frame_tag.cc
    framed_world.cc
    gen2_world.cc
    leakage_canceller.cc
    packet_reporter.cc
    precoder.cc
    reports.cc
    script_source.cc
    simulated_air.cc
    sounding_receiver.cc
    sounding_reporter.cc
    tag_commands.cc
    world.cc)
target_include_directories(
    gnuradio-bscreader PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/gr-bscreader/include>
                              $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-bscreader PUBLIC gnuradio::gnuradio-runtime
                      PRIVATE bscreader-framed-tags bscreader-gen2-tags)
target_compile_features(gnuradio-bscreader PUBLIC cxx_std_17)
target_compile_options(gnuradio-bscreader PRIVATE ${BSCREADER_VECTOR_MATH})
# A wheel cannot hold the links that a versioned library needs.
if(NOT SKBUILD)
    set_target_properties(
        gnuradio-bscreader PROPERTIES VERSION ${PROJECT_VERSION}
                                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
install(TARGETS gnuradio-bscreader EXPORT gnuradio-bscreader DESTINATION ${BSCREADER_LIB_DIR})
