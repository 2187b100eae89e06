# The Python package and igrad-plot. Only the package's compiled part needs Python to build.

option(IGRAD_PYTHON "Build the part of the Python package that solves" OFF)
set(IGRAD_PYTHON_DIR lib/python3/dist-packages CACHE STRING "Of the package, under the prefix")

# Usage: install_pointing_to_package(FILE INSTALLED_NAME DESTINATION FOLDER_THAT_IT_COUNTS_FROM)
function(install_pointing_to_package file name destination start)
  file(RELATIVE_PATH path ${start} ${CMAKE_INSTALL_PREFIX}/${IGRAD_PYTHON_DIR})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} script)
  string(REPLACE "\"../src/python\"" "\"${path}\"" script "${script}")
  file(WRITE ${PROJECT_BINARY_DIR}/generated/${name} "${script}")
  install(PROGRAMS ${PROJECT_BINARY_DIR}/generated/${name} DESTINATION ${destination})
endfunction()

install_pointing_to_package(tools/plot igrad-plot ${CMAKE_INSTALL_BINDIR} ${CMAKE_INSTALL_FULL_BINDIR})
# Scripts look for the earlier package here.
install_pointing_to_package(tools/igrad_tools/__init__.py __init__.py
  ${CMAKE_INSTALL_DATADIR}/igrad/python/igrad_tools ${CMAKE_INSTALL_FULL_DATADIR}/igrad/python)
install(DIRECTORY src/python/igrad tools/igrad_tools DESTINATION ${IGRAD_PYTHON_DIR}
        PATTERN __pycache__ EXCLUDE)

set(package_folder ${PROJECT_BINARY_DIR}/python)
file(GLOB modules CONFIGURE_DEPENDS src/python/igrad/*.* tools/igrad_tools/*.py)
foreach(module ${modules})
  string(REGEX MATCH "([^/]+)/[^/]+$" relative ${module})
  file(MAKE_DIRECTORY ${package_folder}/${CMAKE_MATCH_1})
  file(CREATE_LINK ${module} ${package_folder}/${relative} SYMBOLIC COPY_ON_ERROR)
endforeach()
file(MAKE_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/tools/plot ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/igrad-plot
     SYMBOLIC COPY_ON_ERROR)

if(NOT IGRAD_PYTHON)
  return()
endif()
find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir OUTPUT_VARIABLE pybind11_hint
                  OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  find_package(pybind11 2.10 QUIET CONFIG HINTS ${pybind11_hint})
endif()
if(NOT pybind11_FOUND)
  igrad_refuse("The Python package needs Python 3.9 with its headers, and pybind11 2.10 (on Debian, "
    "python3-dev and pybind11-dev). Name the interpreter with -DPython_EXECUTABLE, or set "
    "-DIGRAD_PYTHON=OFF.")
endif()

Python_add_library(igrad_python MODULE WITH_SOABI src/python/core.cpp)
target_link_libraries(igrad_python PRIVATE igrad_library igrad_options pybind11::headers)
# It only converts, and other modules must not see its copy of the library.
target_compile_options(igrad_python PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_options(igrad_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(igrad_python PROPERTIES OUTPUT_NAME _core CXX_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${package_folder}/igrad INSTALL_RPATH_USE_LINK_PATH ON)
add_dependencies(igrad igrad_python)
install(TARGETS igrad_python DESTINATION ${IGRAD_PYTHON_DIR}/igrad)

# The package reads them before it loads the module, as /proc/cpuinfo names them.
string(REGEX MATCHALL "__AVX(2|512F|512VL|512BW|512DQ|512VBMI)?__" instructions "${arch_macros}")
string(REGEX REPLACE "[_;]+" " " instructions "${instructions}")
string(TOLOWER "${instructions}" instructions)
file(WRITE ${package_folder}/igrad/instructions.txt "${instructions}\n")
install(FILES ${package_folder}/igrad/instructions.txt DESTINATION ${IGRAD_PYTHON_DIR}/igrad)
