#include "base/runtime.hpp"

#include "base/petsc.hpp"

namespace igrad {

MpiRuntime::MpiRuntime() {
  int mpi_runs = 0;
  MPI_Initialized(&mpi_runs);
  owns_mpi_ = mpi_runs == 0;
  if (owns_mpi_) MPI_Init(nullptr, nullptr);
}

MpiRuntime::~MpiRuntime() {
  if (owns_mpi_) MPI_Finalize();
}

PetscRuntime::PetscRuntime(std::vector<std::string> options) : words_(std::move(options)) {
  owns_petsc_ = PetscInitializeCalled == PETSC_FALSE;
  if (!owns_petsc_) return;
  // PETSc's handler would turn a batch system's SIGTERM into a page of crash advice per rank.
  words_.insert(words_.begin(), {"igrad", "-no_signal_handler"});
  for (std::string& word : words_) arguments_.push_back(word.data());
  int count = static_cast<int>(arguments_.size());
  arguments_.push_back(nullptr);
  char** arguments = arguments_.data();
  capture_petsc_errors();
  applying_petsc_options(MPI_COMM_WORLD,
                         [&] { check(PetscInitialize(&count, &arguments, nullptr, nullptr)); });
}

PetscRuntime::~PetscRuntime() {
  if (owns_petsc_) PetscFinalize();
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
