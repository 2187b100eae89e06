#include "base/runtime.hpp"

#include <cstdlib>

#include "base/petsc.hpp"

namespace igrad {

void initialize_mpi() {
  // On one compute node, Open MPI would guard each file with a semaphore of the same name for all
  // users. A semaphore left behind by a killed job makes later jobs fail or wait for ever.
  ::setenv("OMPI_MCA_sharedfp", "lockedfile", 0);
  // The library's callers may use it from any thread, one at a time.
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
}

MpiRuntime::~MpiRuntime() { MPI_Finalize(); }

PetscRuntime::PetscRuntime(std::vector<std::string> options) : words_(std::move(options)) {
  // PETSc's handler would turn a batch system's SIGTERM into a page of crash advice per rank.
  words_.insert(words_.begin(), {"igrad", "-no_signal_handler"});
  for (std::string& word : words_) arguments_.push_back(word.data());
  int count = static_cast<int>(arguments_.size());
  arguments_.push_back(nullptr);
  char** arguments = arguments_.data();
  // The error handler is set before PETSc starts, because at a bad option PETSc's own handler puts
  // all ranks but one to sleep. It is never removed: -malloc_debug could not free memory that was
  // allocated before the start.
  capture_petsc_errors();
  applying_petsc_options(MPI_COMM_WORLD,
                         [&] { check(PetscInitialize(&count, &arguments, nullptr, nullptr)); });
}

PetscRuntime::~PetscRuntime() { PetscFinalize(); }

bool petsc_has_started() {
  PetscBool has_started = PETSC_FALSE;
  check(PetscInitialized(&has_started));
  return has_started == PETSC_TRUE;
}

bool petsc_has_ended() {
  PetscBool has_ended = PETSC_FALSE;
  check(PetscFinalized(&has_ended));
  return has_ended == PETSC_TRUE;
}

std::vector<std::string> unused_petsc_options() {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::vector<std::string> unused;
  unused.reserve(count);
  for (PetscInt i = 0; i < count; ++i) unused.push_back(std::string("-") + names[i]);
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return unused;
}

}  // namespace igrad
