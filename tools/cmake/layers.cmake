# One static library per folder of src/, so that the linker enforces the order of the layers.

string(REPLACE ";" "," IGRAD_DEGREE_LIST "${IGRAD_DEGREES}")
configure_file(src/base/build_config.hpp.in generated/base/build_config.hpp)

add_library(igrad_options INTERFACE)
target_include_directories(igrad_options INTERFACE
  ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include ${PROJECT_BINARY_DIR}/generated)
target_compile_definitions(igrad_options INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_compile_options(igrad_options INTERFACE
  -march=${IGRAD_ARCH} -fno-math-errno -ffp-contract=fast -fno-semantic-interposition
  -Wall -Wextra -Wshadow
  $<$<BOOL:${IGRAD_WERROR}>:-Werror>)
# A project that includes igrad may have chosen no build type.
target_compile_options(igrad_options INTERFACE $<$<CONFIG:>:-O3>)
execute_process(COMMAND ${CMAKE_CXX_COMPILER} -march=${IGRAD_ARCH} -dM -E -x c++ /dev/null
                OUTPUT_VARIABLE arch_macros ERROR_QUIET)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # Compilers otherwise copy 512-bit packs in halves, which stalls the loads that follow.
  target_compile_options(igrad_options INTERFACE -mprefer-vector-width=512)
  # With AVX2, g++ does the same to 256-bit ones, or calls memcpy.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
    if(arch_macros MATCHES "__AVX2__" AND NOT arch_macros MATCHES "__AVX512F__")
      target_compile_options(igrad_options INTERFACE -mmove-max=256
        $<$<VERSION_LESS:${CMAKE_CXX_COMPILER_VERSION},15>:-mstore-max=256>)
    endif()
  endif()
endif()
target_link_libraries(igrad_options INTERFACE LAPACK::LAPACK)

# USES lists what the layer's headers expose; OWNS, the libraries that it hides from other layers.
function(igrad_layer name)
  cmake_parse_arguments(LAYER "" "" "USES;OWNS" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${name}/*.cpp)
  # The program's entry and the plug-in have targets of their own.
  list(FILTER sources EXCLUDE REGEX "/src/(app/main|io/catalyst/plugin/[a-z_]*)\\.cpp$")
  if(sources)
    add_library(igrad_${name} STATIC ${sources})
    target_link_libraries(igrad_${name} PUBLIC igrad_options ${LAYER_USES} PRIVATE ${LAYER_OWNS})
    # clang flattens a function by one level of calls only, which leaves kernels in pieces.
    if(CMAKE_CXX_COMPILER_ID MATCHES "Clang" AND name MATCHES "^(elliptic|flow)$")
      target_compile_options(igrad_${name} PRIVATE "SHELL:-mllvm -inline-threshold=3000")
    endif()
  else()
    add_library(igrad_${name} INTERFACE)
    target_link_libraries(igrad_${name} INTERFACE igrad_options ${LAYER_USES})
  endif()
endfunction()
