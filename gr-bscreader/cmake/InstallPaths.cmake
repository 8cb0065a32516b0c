# Where things go. A wheel keeps the library inside the Python package; a prefix uses GNU paths.
if(SKBUILD)
    set(BSCREADER_PYTHON_DIR .)
    set(BSCREADER_LIB_DIR bscreader)
    set(BSCREADER_SHARE_DIR ${SKBUILD_DATA_DIR}/share/gnuradio)
    set(BSCREADER_MODULE_RPATH "$ORIGIN")
else()
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c
                "import sysconfig; print('dist' if 'dist-' in sysconfig.get_path('platlib') else 'site')"
        OUTPUT_VARIABLE packages_kind OUTPUT_STRIP_TRAILING_WHITESPACE)
    set(BSCREADER_PYTHON_DIR
        lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/${packages_kind}-packages
        CACHE STRING "Python package folder, relative to the prefix")
    set(BSCREADER_LIB_DIR ${CMAKE_INSTALL_LIBDIR})
    set(BSCREADER_SHARE_DIR ${CMAKE_INSTALL_DATADIR}/gnuradio)
    file(RELATIVE_PATH package_to_lib /${BSCREADER_PYTHON_DIR}/bscreader /${BSCREADER_LIB_DIR})
    set(BSCREADER_MODULE_RPATH "$ORIGIN/${package_to_lib}")
endif()
