# What find_package(igrad) reads. It gives the target igrad::igrad.

include(CMakeFindDependencyMacro)
find_dependency(MPI COMPONENTS CXX)
find_dependency(fmt)
find_dependency(tomlplusplus)
include(${CMAKE_CURRENT_LIST_DIR}/igrad-targets.cmake)
