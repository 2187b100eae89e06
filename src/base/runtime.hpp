#pragma once

#include <string>
#include <vector>

namespace igrad {

/// MPI_Init, with the settings that igrad prefers.
void initialize_mpi();

/// Starts MPI, and ends it on destruction.
class MpiRuntime {
 public:
  MpiRuntime() { initialize_mpi(); }
  MpiRuntime(const MpiRuntime&) = delete;
  MpiRuntime& operator=(const MpiRuntime&) = delete;
  ~MpiRuntime();
};

/// Starts PETSc, and ends it on destruction. MPI must be running.
class PetscRuntime {
 public:
  explicit PetscRuntime(std::vector<std::string> options = {});
  PetscRuntime(const PetscRuntime&) = delete;
  PetscRuntime& operator=(const PetscRuntime&) = delete;
  ~PetscRuntime();

 private:
  // PETSc keeps pointers to its arguments.
  std::vector<std::string> words_;
  std::vector<char*> arguments_;
};

[[nodiscard]] bool petsc_has_started();
[[nodiscard]] bool petsc_has_ended();

/// The options that nothing has read so far, each with its leading dash.
std::vector<std::string> unused_petsc_options();

}  // namespace igrad
