# Finds the libraries. On a cluster, loaded modules or CMAKE_PREFIX_PATH say where they are.

# CMake remembers what it has found, so a remedy takes effect only in a fresh folder.
function(igrad_refuse)
  string(JOIN "" text ${ARGN})
  message(FATAL_ERROR "${text} Then remove ${CMAKE_BINARY_DIR}/CMakeCache.txt, and configure again.")
endfunction()

# A later run of CMake, which the build may start, need not have the same environment.
foreach(name PETSC_DIR PETSC_ARCH HDF5_ROOT P4EST_ROOT)
  if(NOT DEFINED ${name})
    set(${name} "$ENV{${name}}" CACHE STRING "As the environment variable of this name")
  endif()
endforeach()

find_package(MPI REQUIRED COMPONENTS C)
find_package(PkgConfig REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
# PETSc calls LAPACK without passing it on to its users' link lines.
find_package(LAPACK REQUIRED)

# Usage: igrad_import(NAME INCLUDE_FOLDERS LIBRARIES [WHAT AN ARCHIVE MAY NEED]...)
# Gives the target igrad::NAME, and NAME_libraries by their paths.
function(igrad_import name folders libraries)
  if(libraries MATCHES "\\.a(;|$)")
    foreach(extra ${ARGN})
      find_library(IGRAD_${extra}_LIBRARY ${extra})
      if(IGRAD_${extra}_LIBRARY)
        list(APPEND libraries ${IGRAD_${extra}_LIBRARY})
      endif()
    endforeach()
  endif()
  add_library(igrad::${name} INTERFACE IMPORTED)
  target_include_directories(igrad::${name} INTERFACE ${folders})
  target_link_libraries(igrad::${name} INTERFACE ${libraries} MPI::MPI_C)
  set(${name}_libraries ${libraries} PARENT_SCOPE)
endfunction()

function(igrad_find_petsc)
  set(modules PETSc petsc)
  if(PETSC_DIR)
    # An installed PETSc has no folder for a PETSC_ARCH that is left over from another.
    find_file(modules_file NAMES PETSc.pc petsc.pc NO_CACHE NO_DEFAULT_PATH
              PATHS ${PETSC_DIR}/${PETSC_ARCH} ${PETSC_DIR} PATH_SUFFIXES lib/pkgconfig lib64/pkgconfig)
    if(NOT modules_file)
      igrad_refuse("There is no lib/pkgconfig/PETSc.pc in PETSC_DIR='${PETSC_DIR}' with "
        "PETSC_ARCH='${PETSC_ARCH}'. Correct them, or unset PETSC_DIR.")
    endif()
    set(modules ${modules_file})
  endif()
  pkg_search_module(PETSC QUIET ${modules})
  if(NOT PETSC_FOUND)
    igrad_refuse("PETSc was not found. Load its module, or set PETSC_DIR and PETSC_ARCH.")
  elseif(PETSC_VERSION VERSION_LESS 3.18)
    igrad_refuse("PETSc ${PETSC_VERSION} in ${PETSC_PREFIX} is too old. Load 3.18 or later.")
  endif()
  set(libraries ${PETSC_LINK_LIBRARIES})
  if(libraries MATCHES "\\.a(;|$)")
    list(APPEND libraries ${PETSC_STATIC_LDFLAGS})
  endif()
  igrad_import(petsc "${PETSC_INCLUDE_DIRS}" "${libraries}")
  set(petsc_libraries ${petsc_libraries} PARENT_SCOPE)
endfunction()

function(igrad_find_hdf5)
  if(NOT HDF5_ROOT)
    # FindHDF5 would prefer the system's h5pcc to a module that has no such wrapper.
    find_path(root include/H5pubconf.h NO_CACHE NO_DEFAULT_PATH
              PATHS ${CMAKE_PREFIX_PATH} ENV CMAKE_PREFIX_PATH ENV HDF5_DIR ${PETSC_PREFIX})
    if(root)
      set(HDF5_ROOT ${root} CACHE STRING "As the environment variable of this name" FORCE)
    else()
      pkg_search_module(HDF5_PC QUIET hdf5-openmpi hdf5-mpich hdf5)
    endif()
  endif()
  if(HDF5_PC_FOUND)
    igrad_import(hdf5 "${HDF5_PC_INCLUDE_DIRS}" "${HDF5_PC_LINK_LIBRARIES}" sz z m dl)
  else()
    set(HDF5_PREFER_PARALLEL ON)
    set(HDF5_NO_FIND_PACKAGE_CONFIG_FILE ON) # Its targets could not be passed on to igrad's users.
    find_package(HDF5 1.10.2 QUIET COMPONENTS C)
    if(NOT HDF5_FOUND)
      igrad_refuse("HDF5 1.10.2 or later was not found, with HDF5_ROOT='${HDF5_ROOT}'. Load a "
        "parallel HDF5, or set HDF5_ROOT to the folder that holds its include and lib.")
    endif()
    igrad_import(hdf5 "${HDF5_C_INCLUDE_DIRS}" "${HDF5_C_LIBRARIES}" sz z m dl)
  endif()
  set(hdf5_libraries ${hdf5_libraries} PARENT_SCOPE)
endfunction()

function(igrad_find_p4est)
  if(P4EST_ROOT)
    set(places PATHS ${P4EST_ROOT} NO_DEFAULT_PATH)
  else()
    # The first is what deal.II's modules set, and PETSc may have built its own.
    set(places HINTS $ENV{P4EST_DIR} ${PETSC_PREFIX})
  endif()
  find_path(P4EST_INCLUDE_DIR p4est.h ${places} PATH_SUFFIXES include FAST/include)
  foreach(name p4est sc)
    string(TOUPPER ${name}_LIBRARY variable)
    find_library(${variable} ${name} ${places} PATH_SUFFIXES lib lib64 FAST/lib)
  endforeach()
  find_path(SC_INCLUDE_DIR sc.h HINTS ${P4EST_INCLUDE_DIR})
  if(NOT (P4EST_INCLUDE_DIR AND SC_INCLUDE_DIR AND P4EST_LIBRARY AND SC_LIBRARY))
    igrad_refuse("p4est and its libsc were not found, with P4EST_ROOT='${P4EST_ROOT}'. Load its "
      "module, or set P4EST_ROOT to the folder that holds its include and lib.")
  endif()
  igrad_import(p4est "${P4EST_INCLUDE_DIR};${SC_INCLUDE_DIR}" "${P4EST_LIBRARY};${SC_LIBRARY}"
               jansson z m)
  set(p4est_libraries ${p4est_libraries} PARENT_SCOPE)
endfunction()

igrad_find_petsc()
igrad_find_hdf5()
igrad_find_p4est()
include(${CMAKE_CURRENT_LIST_DIR}/requirements.cmake)
