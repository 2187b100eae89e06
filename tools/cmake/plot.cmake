# igrad-plot, and the Python package that it imports.

file(RELATIVE_PATH bin_to_package ${CMAKE_INSTALL_FULL_BINDIR}
     ${CMAKE_INSTALL_FULL_DATADIR}/igrad/python)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS tools/plot)
file(READ tools/plot plot_script)
string(REPLACE "PACKAGE_FOLDER = \".\"" "PACKAGE_FOLDER = \"${bin_to_package}\""
       plot_script "${plot_script}")
file(WRITE ${PROJECT_BINARY_DIR}/generated/igrad-plot "${plot_script}")

install(PROGRAMS ${PROJECT_BINARY_DIR}/generated/igrad-plot TYPE BIN)
install(DIRECTORY tools/igrad_tools DESTINATION ${CMAKE_INSTALL_DATADIR}/igrad/python
        PATTERN __pycache__ EXCLUDE)
