cmake_minimum_required(VERSION 3.18)
project(gr-bscreader VERSION 0.1.0 LANGUAGES C CXX)

option(BSCREADER_WERROR "Treat compiler warnings as errors (for CI)" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(GNUInstallDirs)
include(gr-bscreader/cmake/MatchGnuRadio.cmake)
# GNU Radio's own Python search would clash with the one above.
set(ENABLE_PYTHON OFF CACHE BOOL "" FORCE)
find_package(Gnuradio 3.10 REQUIRED)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(hwy 1.0 REQUIRED)

add_compile_options(-Wall -Wextra $<$<BOOL:${BSCREADER_WERROR}>:-Werror>)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS python/bscreader/limits.py)
file(STRINGS python/bscreader/limits.py limits REGEX "^MAX_[A-Z_]+ = [0-9]+$")
list(TRANSFORM limits REPLACE "(.*) = " "BSCREADER_\\1=")
add_compile_definitions(${limits})

include(gr-bscreader/cmake/InstallPaths.cmake)
add_subdirectory(lib)
add_subdirectory(python)
add_subdirectory(gr-bscreader)
install(DIRECTORY apps/ DESTINATION ${BSCREADER_SHARE_DIR}/examples/bscreader
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${BSCREADER_SHARE_DIR}/grc/blocks FILES_MATCHING PATTERN "*.yml")
