add_executable(igrad-kernels kernels.cpp)
target_link_libraries(igrad-kernels PRIVATE igrad_time)
