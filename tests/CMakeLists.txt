find_package(GTest REQUIRED)

add_library(test_main STATIC support/main.cpp)
target_link_libraries(test_main PUBLIC igrad_base GTest::gtest GTest::gmock)
target_include_directories(test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_main PUBLIC IGRAD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# Tests spend their time in the library, so optimising them only lengthens the build.
target_compile_options(test_main PUBLIC -O1)

add_library(test_support STATIC support/fields.cpp support/meshes.cpp)
target_link_libraries(test_support PUBLIC igrad_dg test_main)

# Open MPI: allow containers and small machines, and skip the search for network hardware.
# MPICH: let a waiting rank give up its core, or three ranks on two cores take ten times as long.
set(mpi_environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_ess_singleton_isolated=1
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
  MPIR_CVAR_CH4_PROGRESS_THROTTLE=1 MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT=20
  OPENBLAS_NUM_THREADS=1)

# Jobs that start together race to create Open MPI's folder, so each test gets its own.
function(set_test_environment name)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/mpi/${name})
  file(MAKE_DIRECTORY ${folder})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900
    ENVIRONMENT "${mpi_environment};OMPI_MCA_orte_tmpdir_base=${folder};PRTE_MCA_prte_tmpdir_base=${folder};${ARGN}")
endfunction()

# One program per layer, run once on each number of ranks. Suites named Serial* are costly and
# would show nothing new in parallel.
function(igrad_test layer)
  cmake_parse_arguments(TEST "" "" "RANKS;USES" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(test_${layer} ${sources})
  target_link_libraries(test_${layer} PRIVATE igrad_${layer} test_main ${TEST_USES})
  foreach(ranks ${TEST_RANKS})
    add_test(NAME ${layer}.ranks${ranks}
      COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:test_${layer}>
              --gtest_filter=$<IF:$<EQUAL:${ranks},1>,*,-Serial*>)
    set_test_environment(${layer}.ranks${ranks})
    set_tests_properties(${layer}.ranks${ranks} PROPERTIES PROCESSORS ${ranks})
  endforeach()
endfunction()

igrad_test(base RANKS 1 3)
igrad_test(expression RANKS 1)
igrad_test(case RANKS 1)
igrad_test(physics RANKS 1)
igrad_test(mesh RANKS 1 2 3)
igrad_test(dg RANKS 1 3 USES test_support)
igrad_test(elliptic RANKS 1 3 USES test_support)
igrad_test(problem RANKS 1 3 USES test_support)
igrad_test(flow RANKS 1 3 USES test_support)
# The term that the manual shows how to add is compiled from the manual's own text.
set(manual ${PROJECT_SOURCE_DIR}/docs/contributing.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${manual})
file(READ ${manual} page)
function(extract_from_manual first_words file)
  string(REGEX MATCH "```cpp\n(${first_words}[^`]*)```" block "${page}")
  if(NOT block)
    message(FATAL_ERROR "${manual} has no C++ block that begins with ${first_words}")
  endif()
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/manual/${file} CONTENT "${CMAKE_MATCH_1}" @ONLY)
endfunction()
extract_from_manual("// src/flow/drag.hpp" drag.hpp)
extract_from_manual("TermKind::of<Drag>" drag_line.inc)
igrad_test(time RANKS 1 3 USES test_support)
igrad_test(steady RANKS 1 3 USES test_support)
igrad_test(checkpoint RANKS 1 3)
igrad_test(io RANKS 1 3 USES igrad::hdf5 nlohmann_json::nlohmann_json)
igrad_test(study RANKS 1 3 USES test_support nlohmann_json::nlohmann_json)
igrad_test(app RANKS 1)

# Linked in, or preloaded into the program, it makes a chosen file operation fail.
add_library(failing_files SHARED support/failing_files.cpp)
target_link_libraries(failing_files PRIVATE igrad_options ${CMAKE_DL_LIBS})
target_include_directories(failing_files PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
add_library(igrad_faults ALIAS igrad_study)
igrad_test(faults RANKS 2 USES failing_files igrad::hdf5 nlohmann_json::nlohmann_json)
set_tests_properties(faults.ranks2 PROPERTIES TIMEOUT 3600)

add_library(igrad_api ALIAS igrad_library)
igrad_test(api RANKS 1 3)
# The package tests build it against an installation; this tells the linter how it is compiled.
add_executable(own_mpi EXCLUDE_FROM_ALL package/own_mpi.cpp)
target_link_libraries(own_mpi PRIVATE igrad_library)

# Each tests/LAYER/test_*.py drives the built program, as a user would.
# Debian's Python modules load only in its own interpreter, which need not be first on the PATH.
find_program(IGRAD_TEST_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB scripts RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS */test_*.py)
if(NOT IGRAD_PYTHON)
  list(FILTER scripts EXCLUDE REGEX "^python/")
endif()
foreach(script ${scripts})
  string(REGEX REPLACE "/test_(.*)\\.py$" ".\\1" name ${script})
  add_test(NAME ${name} COMMAND ${IGRAD_TEST_PYTHON} -B -m pytest -q -p no:cacheprovider
                                ${CMAKE_CURRENT_SOURCE_DIR}/${script})
  set_test_environment(${name} IGRAD_BUILD=${PROJECT_BINARY_DIR} IGRAD_MPIEXEC=${MPIEXEC_EXECUTABLE})
  # A rank that shares its core with another test waits a time slice for every message.
  file(STRINGS ${script} parallel_runs REGEX "ranks")
  if(parallel_runs)
    set_tests_properties(${name} PROPERTIES PROCESSORS 2)
  endif()
endforeach()

# For `tools/test --quick`. They need degrees 2 to 4 only, and no ParaView.
get_directory_property(quick TESTS)
list(FILTER quick INCLUDE REGEX
  "\\.ranks.$|^study\\.(first_check|optimize)$|^app\\.petsc_options$")
list(FILTER quick EXCLUDE REGEX "^(faults|io)\\.|^(elliptic|flow)\\.ranks3$")
set_tests_properties(${quick} PROPERTIES LABELS quick)

# It compiles everything again, and so runs only for `ctest --build-config Portable`.
add_test(NAME package.portable CONFIGURATIONS Portable
  COMMAND ${IGRAD_TEST_PYTHON} -B -m pytest -q -p no:cacheprovider
          ${CMAKE_CURRENT_SOURCE_DIR}/package/portable_build.py)
set_tests_properties(package.portable PROPERTIES TIMEOUT 1800 RUN_SERIAL ON
  ENVIRONMENT "${mpi_environment};IGRAD_MPIEXEC=${MPIEXEC_EXECUTABLE}")
