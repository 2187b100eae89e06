#pragma once

#include <string>
#include <vector>

namespace igrad {

/// Starts MPI and PETSc, and ends them with its own life. What already runs is left alone.
class Runtime {
 public:
  explicit Runtime(std::vector<std::string> petsc_options = {});
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();

 private:
  // PETSc keeps pointers to its arguments.
  std::vector<std::string> words_;
  std::vector<char*> arguments_;
  bool owns_mpi_ = false;
  bool owns_petsc_ = false;
};

/// The options that nothing has read so far, each with its leading dash.
std::vector<std::string> unused_petsc_options();

}  // namespace igrad
