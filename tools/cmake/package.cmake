# Debian packages, which tools/package builds: igrad, igrad-dev and igrad-catalyst.

if(IGRAD_ARCH STREQUAL "native")
  message(FATAL_ERROR "A package must run on other CPUs than this one. "
    "Set -DIGRAD_ARCH=x86-64, as tools/package does, or -DIGRAD_PACKAGE=OFF")
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME igrad)
set(CPACK_PACKAGE_VERSION ${PROJECT_VERSION})
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY ${PROJECT_DESCRIPTION})
set(CPACK_PACKAGE_CONTACT "The igrad project" CACHE STRING "The packages' maintainer")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(this_version "(= ${PROJECT_VERSION})")

set(CPACK_COMPONENTS_ALL program dev)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_NAME igrad)
set(CPACK_DEBIAN_PROGRAM_DESCRIPTION
  "The programs igrad and igrad-plot, the Python package, examples and the manual.")
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_DEPENDS
  "openmpi-bin, python3-h5py, python3-matplotlib, python3-numpy, python3-pil")
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SUGGESTS
  "igrad-catalyst, igrad-dev, python3-mpi4py, python3-scipy, python3-torch")
if(IGRAD_PYTHON)
  math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
  string(APPEND CPACK_DEBIAN_PROGRAM_PACKAGE_DEPENDS
    ", python3 (>= 3.${Python_VERSION_MINOR}~), python3 (<< 3.${next_minor})")
  set(CPACK_DEBIAN_PROGRAM_PACKAGE_PROVIDES python3-igrad)
endif()

set(CPACK_DEBIAN_DEV_DESCRIPTION "The C++ library, for find_package(igrad).")
string(JOIN ", " CPACK_DEBIAN_DEV_PACKAGE_DEPENDS "igrad ${this_version}" libfmt-dev
  libhdf5-openmpi-dev liblapack-dev libopenmpi-dev libp4est-dev libpetsc-real-dev
  libtomlplusplus-dev)

if(TARGET igrad_catalyst_paraview)
  list(APPEND CPACK_COMPONENTS_ALL catalyst)
  set(CPACK_DEBIAN_CATALYST_DESCRIPTION "The plug-in that runs ParaView Catalyst scripts.")
  set(CPACK_DEBIAN_CATALYST_PACKAGE_DEPENDS
    "igrad ${this_version}, paraview (>= ${IGRAD_PARAVIEW_VERSION}), python3-paraview")
  set(CPACK_DEBIAN_CATALYST_PACKAGE_RECOMMENDS "xvfb, xauth, libgl1-mesa-dri")
endif()

include(CPack)
