# One extension module, bscreader._<name>, from bindings/<name>.cc.
function(bscreader_add_module name)
    pybind11_add_module(_${name} NO_EXTRAS bscreader/bindings/${name}.cc)
    target_link_libraries(_${name} PRIVATE ${ARGN})
    # Glue code gains nothing from optimisation but takes most of the build's time with it.
    target_compile_options(_${name} PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
    set_target_properties(_${name} PROPERTIES INSTALL_RPATH "${BSCREADER_MODULE_RPATH}")
    install(TARGETS _${name} DESTINATION ${BSCREADER_PYTHON_DIR}/bscreader)
endfunction()

bscreader_add_module(kernels bscreader-kernels)
bscreader_add_module(solver bscreader-solver)
bscreader_add_module(line_code bscreader-line-code)
bscreader_add_module(channel bscreader-channel)
bscreader_add_module(carrier bscreader-channel)
bscreader_add_module(framed bscreader-framed)
bscreader_add_module(gen2 bscreader-gen2)
bscreader_add_module(gen2_commands bscreader-gen2-commands)
bscreader_add_module(gen2_tags bscreader-gen2-tags)
bscreader_add_module(probes bscreader-gen2-probes bscreader-gen2)
bscreader_add_module(sim bscreader-sim)
bscreader_add_module(blocks gnuradio-bscreader)
target_include_directories(_blocks PRIVATE ${PROJECT_SOURCE_DIR}/lib)
bscreader_add_module(worlds gnuradio-bscreader)
target_include_directories(_worlds PRIVATE ${PROJECT_SOURCE_DIR}/lib)
if(TARGET bscreader-bench)
    bscreader_add_module(bench bscreader-bench)
endif()
bscreader_add_module(radio bscreader-radio)
bscreader_add_module(inventory bscreader-gen2-inventory)
bscreader_add_module(simulated_transceiver bscreader-simulated-transceiver)
if(TARGET bscreader-uhd-transceiver)
    bscreader_add_module(uhd_transceiver bscreader-uhd-transceiver)
endif()
if(TARGET bscreader-stand-in)
    bscreader_add_module(stand_in bscreader-stand-in)
endif()

configure_file(built.py.in _built.py @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/_built.py ${BSCREADER_REQUIREMENTS}
        DESTINATION ${BSCREADER_PYTHON_DIR}/bscreader)

# An editable install finds this in the source tree. Listing it there would hide GNU Radio's own
# `gnuradio` package behind an empty one.
if(NOT SKBUILD_STATE STREQUAL "editable")
    install(FILES gnuradio/bscreader/__init__.py
            DESTINATION ${BSCREADER_PYTHON_DIR}/gnuradio/bscreader)
endif()

# pip copies the other Python sources and writes the command itself.
if(NOT SKBUILD)
    install(DIRECTORY bscreader DESTINATION ${BSCREADER_PYTHON_DIR}
            PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
    file(RELATIVE_PATH bin_to_packages /${CMAKE_INSTALL_BINDIR} /${BSCREADER_PYTHON_DIR})
    configure_file(bscreader.in bscreader-command @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/bscreader-command
            DESTINATION ${CMAKE_INSTALL_BINDIR} RENAME bscreader)
    install(CODE "
        get_filename_component(packages \"${BSCREADER_PYTHON_DIR}\" ABSOLUTE
                               BASE_DIR \"\${CMAKE_INSTALL_PREFIX}\")
        message(STATUS \"For the Python dependencies, run: ${Python_EXECUTABLE} -m pip install\"
                       \" -r \${packages}/bscreader/requirements.txt\")")
endif()
