#pragma once

#include <mpi.h>
#include <memory>
#include <string>

namespace igrad {

[[nodiscard]] bool mpi_has_ended();

/// Throws a bad_input Error with this message if the text of the arguments differs between ranks.
void require_same_on_all_ranks(MPI_Comm comm, const std::string& arguments, const char* message);

/// Duplicates a caller's communicator. Copies of this object share the duplicate. It starts MPI and
/// PETSc if they do not run yet.
class LibraryCommunicator {
 public:
  explicit LibraryCommunicator(MPI_Comm callers);

  operator MPI_Comm() const { return *comm_; }

 private:
  std::shared_ptr<MPI_Comm> comm_;
};

/// Lasts for one call into the library, during which igrad turns PETSc's errors into exceptions.
class LibraryCall {
 public:
  LibraryCall();
  LibraryCall(const LibraryCall&) = delete;
  LibraryCall& operator=(const LibraryCall&) = delete;
  ~LibraryCall();
};

}  // namespace igrad
