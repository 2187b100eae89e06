#include "study/library/library_runtime.hpp"

#include <array>
#include <cstdlib>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/petsc.hpp"
#include "base/runtime.hpp"

namespace igrad {
namespace {

bool library_started_petsc = false;

void require_not_ended() {
  if (mpi_has_ended() || petsc_has_ended()) {
    fail(ErrorKind::bad_input,
         "MPI or PETSc has been finalized. Call MPI_Finalize and PetscFinalize after igrad's last "
         "use");
  }
}

void end_at_exit(int status, void* /*context*/) {
  // A rank that fails alone must not wait for the others.
  if (status != 0 || mpi_has_ended()) return;
  if (library_started_petsc && !petsc_has_ended()) PetscFinalize();
  MPI_Finalize();
}

void start_mpi() {
  int has_started = 0;
  MPI_Initialized(&has_started);
  if (has_started != 0) return;
  initialize_mpi();
  on_exit(end_at_exit, nullptr);
}

void start_petsc() {
  if (petsc_has_started()) return;
  // PETSc keeps pointers to its arguments.
  static std::array<std::string, 2> words = {"igrad", "-no_signal_handler"};
  static std::array<char*, 3> addresses = {words[0].data(), words[1].data(), nullptr};
  int count = words.size();
  char** arguments = addresses.data();
  // PETSc starts on each rank alone, since ranks outside the communicator may never call igrad.
  PETSC_COMM_WORLD = MPI_COMM_SELF;
  applying_petsc_options(MPI_COMM_SELF,
                         [&] { check(PetscInitialize(&count, &arguments, nullptr, nullptr)); });
  library_started_petsc = true;
}

}  // namespace

bool mpi_has_ended() {
  int has_ended = 0;
  MPI_Finalized(&has_ended);
  return has_ended != 0;
}

void require_same_on_all_ranks(MPI_Comm comm, const std::string& arguments, const char* message) {
  std::string first = arguments;
  broadcast(comm, first);
  if (max_over_ranks(comm, first == arguments ? 0 : 1) > 0)
    fail(ErrorKind::bad_input, "{}", message);
}

LibraryCommunicator::LibraryCommunicator(MPI_Comm callers) {
  require_not_ended();
  if (callers == MPI_COMM_NULL) {
    fail(ErrorKind::bad_input,
         "the communicator is MPI_COMM_NULL. Make a simulation only on the ranks that share it");
  }
  start_mpi();
  start_petsc();
  comm_.reset(new MPI_Comm, [](MPI_Comm* comm) {
    if (!mpi_has_ended()) MPI_Comm_free(comm);
    delete comm;
  });
  MPI_Comm_dup(callers, comm_.get());
  // igrad does not check MPI's return codes, so errors must be fatal.
  MPI_Comm_set_errhandler(*comm_, MPI_ERRORS_ARE_FATAL);
}

LibraryCall::LibraryCall() {
  require_not_ended();
  capture_petsc_errors();
}

LibraryCall::~LibraryCall() { PetscPopErrorHandler(); }

}  // namespace igrad
