# The C99 NaN fix-up of complex products, floating-point traps and errno would each stop loops from
# vectorising. Nothing is reordered, and NaN is still NaN.
set(BSCREADER_VECTOR_MATH $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules> -fno-trapping-math
                           -fno-math-errno)

# A static library that knows nothing of GNU Radio.
function(bscreader_add_core name)
    add_library(${name} STATIC ${ARGN})
    target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR}/lib
                                              ${PROJECT_SOURCE_DIR}/gr-bscreader/include)
    target_link_libraries(${name} PUBLIC Eigen3::Eigen)
    target_compile_options(${name} PRIVATE ${BSCREADER_VECTOR_MATH})
endfunction()

add_subdirectory(kernels)
add_subdirectory(line_code)
add_subdirectory(solver)
add_subdirectory(channel)
add_subdirectory(sim)
add_subdirectory(framed)
add_subdirectory(framed/tags)
add_subdirectory(gen2)
add_subdirectory(gen2/commands)
add_subdirectory(gen2/inventory)
add_subdirectory(gen2/tags)
add_subdirectory(blocks)
if(NOT BSCREADER_WITHOUT_BENCHMARKS)
    add_subdirectory(bench)
endif()
add_subdirectory(radio)
add_subdirectory(stand_in)
