# A program that uses an installed igrad. With -DIGRAD_GIT=URL it fetches and builds one instead.
cmake_minimum_required(VERSION 3.22)
project(fit_velocity LANGUAGES CXX)

if(IGRAD_GIT)
  include(FetchContent)
  FetchContent_Declare(igrad GIT_REPOSITORY ${IGRAD_GIT} GIT_TAG origin/HEAD)
  FetchContent_MakeAvailable(igrad)
else()
  find_package(igrad 0.1 REQUIRED)
endif()

add_executable(fit_velocity fit_velocity.cpp)
target_link_libraries(fit_velocity PRIVATE igrad::igrad)
