find_package(UHD QUIET)
if(NOT UHD_INCLUDE_DIRS OR NOT UHD_LIBRARIES)
    message(STATUS "UHD's headers were not found: the stand-in USRP will not be built")
    return()
endif()

bscreader_add_core(bscreader-stand-in board_clocks.cc device.cc host_activity.cc stand_in.cc
                   virtual_radio.cc)
target_include_directories(bscreader-stand-in SYSTEM PUBLIC ${UHD_INCLUDE_DIRS})
target_link_libraries(bscreader-stand-in PUBLIC gnuradio-bscreader ${UHD_LIBRARIES})
