# The Catalyst plug-in. The build tree has the same layout as an installation, so that the program
# finds the plug-in relative to itself in both.

set(IGRAD_CATALYST AUTO CACHE STRING "Build the Catalyst plug-in: ON, OFF, or AUTO if possible")
set_property(CACHE IGRAD_CATALYST PROPERTY STRINGS AUTO ON OFF)

set(plugin igrad/igrad_catalyst_paraview.so)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_property(SOURCE src/io/catalyst/catalyst_loader.cpp PROPERTY COMPILE_DEFINITIONS
  IGRAD_PLUGIN="${plugin}" IGRAD_BIN_TO_LIB="${bin_to_lib}"
  IGRAD_INSTALLED_PLUGIN="${CMAKE_INSTALL_FULL_LIBDIR}/${plugin}")
target_link_libraries(igrad_io PRIVATE ${CMAKE_DL_LIBS})
install(DIRECTORY tools/catalyst DESTINATION ${CMAKE_INSTALL_DATADIR}/igrad
        PATTERN __pycache__ EXCLUDE)

if(NOT IGRAD_CATALYST)
  return()
endif()

# find_package(ParaView) fails with Debian's packages, so the parts are found one by one.
set(IGRAD_PARAVIEW_VERSION "" CACHE STRING "ParaView's major and minor version; any, if empty")
set(IGRAD_PARAVIEW_PYTHON python3-embed CACHE STRING "pkg-config's name for ParaView's Python")
set(missing)
set(suffixes paraview-${IGRAD_PARAVIEW_VERSION})
if(NOT IGRAD_PARAVIEW_VERSION)
  foreach(version 6.3 6.2 6.1 6.0 5.13 5.12 5.11)
    list(APPEND suffixes paraview-${version})
  endforeach()
endif()
find_path(PARAVIEW_INCLUDE_DIR vtkCPProcessor.h PATH_SUFFIXES ${suffixes})
if(NOT PARAVIEW_INCLUDE_DIR)
  list(APPEND missing vtkCPProcessor.h)
elseif(PARAVIEW_INCLUDE_DIR MATCHES "paraview-([0-9.]+)/?$")
  set(IGRAD_PARAVIEW_VERSION ${CMAKE_MATCH_1})
endif()
# A ParaView that was built with an external VTK has that beside it, under VTK's own version.
set(vtk_endings -pv${IGRAD_PARAVIEW_VERSION})
set(vtk_include_folder)
if(PARAVIEW_INCLUDE_DIR AND NOT EXISTS ${PARAVIEW_INCLUDE_DIR}/vtkObject.h)
  set(suffixes vtk)
  foreach(minor RANGE 1 9)
    list(PREPEND suffixes vtk-9.${minor})
  endforeach()
  find_path(PARAVIEW_VTK_INCLUDE_DIR vtkObject.h HINTS ${PARAVIEW_INCLUDE_DIR}/..
            PATH_SUFFIXES ${suffixes})
  if(NOT PARAVIEW_VTK_INCLUDE_DIR)
    list(APPEND missing vtkObject.h)
  endif()
  set(vtk_include_folder ${PARAVIEW_VTK_INCLUDE_DIR})
  string(REGEX MATCH "-[0-9]+\\.[0-9]+$" own_ending "${vtk_include_folder}")
  list(APPEND vtk_endings "${own_ending}")
endif()
set(paraview_libraries)
# A build with kits has the library after the colon in place of the one before it.
foreach(names PVCatalyst:PVClientKit PythonInterpreter ParallelMPI:Parallel ParallelCore:Parallel
              CommonCore:Common sys)
  string(REPLACE ":" ";" names ${names})
  list(GET names 0 name)
  set(files)
  foreach(ending IN LISTS vtk_endings)
    list(TRANSFORM names REPLACE "^(.+)$" "vtk\\1${ending}" OUTPUT_VARIABLE candidates)
    list(APPEND files ${candidates})
  endforeach()
  find_library(PARAVIEW_${name}_LIBRARY NAMES ${files})
  list(APPEND paraview_libraries ${PARAVIEW_${name}_LIBRARY})
  if(NOT PARAVIEW_${name}_LIBRARY)
    list(APPEND missing libvtk${name})
  endif()
endforeach()
# find_package(Python3) would take the first Python on the PATH, which need not be ParaView's.
pkg_check_modules(PARAVIEW_PYTHON QUIET IMPORTED_TARGET ${IGRAD_PARAVIEW_PYTHON})
if(NOT PARAVIEW_PYTHON_FOUND)
  list(APPEND missing ${IGRAD_PARAVIEW_PYTHON}.pc)
endif()

if(missing)
  list(JOIN missing ", " missing)
  if(NOT IGRAD_CATALYST STREQUAL "AUTO")
    message(FATAL_ERROR "The Catalyst plug-in needs ${missing}. Install paraview-dev and "
      "libpython3-dev, add ParaView to CMAKE_PREFIX_PATH, or set -DIGRAD_CATALYST=OFF")
  endif()
  message(STATUS "Building without the Catalyst plug-in, which needs ${missing}")
  return()
endif()

set(plugin_folder ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/${bin_to_lib}/igrad)
cmake_path(NORMAL_PATH plugin_folder)
file(GLOB modules RELATIVE ${PROJECT_SOURCE_DIR}/src/io/catalyst CONFIGURE_DEPENDS
     src/io/catalyst/igrad_catalyst/*.py)
foreach(module ${modules})
  configure_file(src/io/catalyst/${module} ${plugin_folder}/${module} COPYONLY)
endforeach()

add_library(igrad_catalyst_paraview MODULE
  src/io/catalyst/plugin/lockstep.cpp src/io/catalyst/plugin/paraview_backend.cpp)
target_include_directories(igrad_catalyst_paraview SYSTEM PRIVATE
  ${PARAVIEW_INCLUDE_DIR} ${vtk_include_folder})
target_link_libraries(igrad_catalyst_paraview PRIVATE
  igrad_options MPI::MPI_C ${paraview_libraries} PkgConfig::PARAVIEW_PYTHON ${CMAKE_DL_LIBS})
set_target_properties(igrad_catalyst_paraview PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${plugin_folder} INSTALL_RPATH_USE_LINK_PATH ON)
add_dependencies(igrad igrad_catalyst_paraview)

install(TARGETS igrad_catalyst_paraview DESTINATION ${CMAKE_INSTALL_LIBDIR}/igrad
        COMPONENT catalyst)
install(DIRECTORY src/io/catalyst/igrad_catalyst DESTINATION ${CMAKE_INSTALL_LIBDIR}/igrad
        COMPONENT catalyst PATTERN __pycache__ EXCLUDE)
