# The library for other programs, igrad::igrad: the layers below the command line in one archive,
# which shows its users include/ and MPI only.

set(objects)
foreach(layer base expression case mesh dg elliptic state problem flow time steady checkpoint io
              study)
  list(APPEND objects $<TARGET_OBJECTS:igrad_${layer}>)
endforeach()
add_library(igrad_library STATIC ${objects})
add_library(igrad::igrad ALIAS igrad_library)
set_target_properties(igrad_library PROPERTIES
  OUTPUT_NAME igrad EXPORT_NAME igrad LINKER_LANGUAGE CXX)
target_compile_features(igrad_library INTERFACE cxx_std_17)
target_include_directories(igrad_library INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_definitions(igrad_library INTERFACE
  $<BUILD_INTERFACE:OMPI_SKIP_MPICXX> $<BUILD_INTERFACE:MPICH_SKIP_MPICXX>)
# By their paths: the archive fits the very PETSc and HDF5 that it was compiled against.
target_link_libraries(igrad_library
  INTERFACE $<BUILD_INTERFACE:MPI::MPI_C> $<INSTALL_INTERFACE:MPI::MPI_CXX>
  PRIVATE fmt::fmt tomlplusplus::tomlplusplus ${petsc_libraries} ${hdf5_libraries}
          ${p4est_libraries} ${iconv_libraries} ${LAPACK_LIBRARIES} ${CMAKE_DL_LIBS})

include(CMakePackageConfigHelpers)
write_basic_package_version_file(generated/igrad-config-version.cmake
  COMPATIBILITY SameMinorVersion)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/igrad)
install(TARGETS igrad_library EXPORT igrad-targets ARCHIVE COMPONENT dev)
install(EXPORT igrad-targets NAMESPACE igrad:: DESTINATION ${config_folder} COMPONENT dev)
install(FILES tools/cmake/igrad-config.cmake
              ${PROJECT_BINARY_DIR}/generated/igrad-config-version.cmake
        DESTINATION ${config_folder} COMPONENT dev)
install(DIRECTORY include/igrad TYPE INCLUDE COMPONENT dev)
