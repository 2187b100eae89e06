# Finds the libraries. On a cluster, loaded modules or CMAKE_PREFIX_PATH say where they are.

find_package(MPI REQUIRED COMPONENTS C)
find_package(PkgConfig REQUIRED)
find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

if(DEFINED ENV{PETSC_DIR})
  list(APPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" "$ENV{PETSC_DIR}")
endif()
pkg_search_module(PETSC REQUIRED IMPORTED_TARGET PETSc petsc)
pkg_search_module(HDF5 REQUIRED IMPORTED_TARGET hdf5-openmpi hdf5-mpich hdf5)

find_path(P4EST_INCLUDE_DIR p4est.h REQUIRED)
find_library(P4EST_LIBRARY p4est REQUIRED)
find_library(SC_LIBRARY sc REQUIRED)
add_library(p4est INTERFACE IMPORTED)
target_include_directories(p4est INTERFACE ${P4EST_INCLUDE_DIR})
target_link_libraries(p4est INTERFACE ${P4EST_LIBRARY} ${SC_LIBRARY})

# PETSc calls LAPACK without passing it on to its users' link lines.
find_package(LAPACK REQUIRED)
