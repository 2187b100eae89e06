# Refuses libraries and flags with which igrad would not build, or would give wrong answers.

# Usage: igrad_require(TARGET HEADER CONDITION MESSAGE...), with a condition for the preprocessor.
function(igrad_require target header condition)
  string(MAKE_C_IDENTIFIER "igrad_has_${header}_${condition}" is_met)
  if(${is_met})
    return()
  endif()
  set(source ${PROJECT_BINARY_DIR}/generated/requirement.cpp)
  file(WRITE ${source} "#include <${header}>\n#if !(${condition})\n#error igrad_unmet\n#endif\n")
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  set(CMAKE_TRY_COMPILE_CONFIGURATION ${CMAKE_BUILD_TYPE})
  try_compile(${is_met} ${PROJECT_BINARY_DIR}/generated ${source} LINK_LIBRARIES ${target}
              COMPILE_DEFINITIONS -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX OUTPUT_VARIABLE output)
  if(${is_met})
    return()
  elseif(output MATCHES "igrad_unmet")
    igrad_refuse(${ARGN})
  endif()
  # PETSc's header tells of another MPI than its own this way.
  string(REGEX MATCH "error[^\n]*" complaint "${output}")
  string(REPLACE ";" "," complaint "${complaint}")
  igrad_refuse("${header} does not compile (${complaint}). Load libraries that were built with "
    "one compiler and one MPI.")
endfunction()

# Only code that was compiled for Open MPI refers to these objects. Every PETSc has ompi_mpi_init.
function(igrad_require_same_mpi name libraries)
  file(STRINGS ${MPI_C_HEADER_DIR}/mpi.h own REGEX "define OPEN_MPI" LIMIT_COUNT 1)
  list(GET libraries 0 library)
  if(NOT EXISTS ${library})
    return()
  endif()
  file(STRINGS ${library} theirs REGEX "^ompi_mpi_(byte|comm_null|comm_world)$" LIMIT_COUNT 1)
  if(own AND NOT theirs)
    set(conflict "was not built with Open MPI, but the MPI in ${MPI_C_HEADER_DIR} is Open MPI")
  elseif(theirs AND NOT own)
    set(conflict "was built with Open MPI, but the MPI in ${MPI_C_HEADER_DIR} is another")
  else()
    return()
  endif()
  igrad_refuse("The MPIs are mixed: ${name} (${library}) ${conflict}. Load libraries of one MPI, "
    "or name its mpicc with -DMPI_C_COMPILER.")
endfunction()

if(CMAKE_CXX_COMPILER_ID STREQUAL "IntelLLVM")
  string(PREPEND CMAKE_CXX_FLAGS "-fp-model=precise ") # Its default is fast-math.
endif()
string(TOUPPER "${CMAKE_BUILD_TYPE}" type)
get_directory_property(inherited COMPILE_OPTIONS)
set(unsafe "-Ofast|-ffast-math|-ffinite-math-only|-fassociative-math|-funsafe-math-optimizations")
if("${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${type}} ${inherited}" MATCHES "${unsafe}|-f?fp-model[= ]fast")
  igrad_refuse("igrad cannot be built with ${CMAKE_MATCH_0}: fast-math removes its checks for NaN "
    "and its compensated sums. Take the flag out of CXXFLAGS and CMAKE_CXX_FLAGS.")
endif()
igrad_require(MPI::MPI_C cstddef "!defined(__FAST_MATH__) && !__FINITE_MATH_ONLY__"
  "${CMAKE_CXX_COMPILER} turns on fast-math, which removes igrad's checks for NaN and its "
  "compensated sums. Add -fno-fast-math to CXXFLAGS.")

igrad_require(igrad::petsc petscconf.h "!defined(PETSC_USE_COMPLEX)"
  "The PETSc in ${PETSC_PREFIX} has complex scalars. Load one with real ones.")
igrad_require(igrad::petsc petscconf.h "defined(PETSC_USE_REAL_DOUBLE)"
  "The PETSc in ${PETSC_PREFIX} is not in double precision. Load one that is.")
list(GET hdf5_libraries 0 library)
igrad_require(igrad::hdf5 H5pubconf.h "defined(H5_HAVE_PARALLEL)"
  "The HDF5 of ${library} is serial. Load a parallel one, or name it with HDF5_ROOT.")
igrad_require(igrad::p4est p4est_config.h "defined(P4EST_ENABLE_MPI)"
  "The p4est in ${P4EST_INCLUDE_DIR} is serial. Load one that was built with MPI, or name it with "
  "P4EST_ROOT.")

if(MPI_C_HEADER_DIR) # A compiler that wraps MPI itself, as Cray's does, has none.
  igrad_require_same_mpi(PETSc "${petsc_libraries}")
  igrad_require_same_mpi(HDF5 "${hdf5_libraries}")
  igrad_require_same_mpi(p4est "${p4est_libraries}")
endif()
igrad_require(igrad::petsc petscsys.h 1)
