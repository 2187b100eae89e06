#pragma once

#include <mpi.h>
#include <memory>
#include <string>

namespace igrad {

[[nodiscard]] bool mpi_has_ended();

/// Refuses with the message a call whose arguments, as text, differ between the ranks.
void require_same_on_all_ranks(MPI_Comm comm, const std::string& arguments, const char* message);

/// A private duplicate of a caller's communicator, which its copies share. Starts MPI and PETSc
/// unless they run.
class LibraryCommunicator {
 public:
  explicit LibraryCommunicator(MPI_Comm callers);

  operator MPI_Comm() const { return *comm_; }

 private:
  std::shared_ptr<MPI_Comm> comm_;
};

/// For the length of a call into the library, PETSc's errors are igrad's to report.
class LibraryCall {
 public:
  LibraryCall();
  LibraryCall(const LibraryCall&) = delete;
  LibraryCall& operator=(const LibraryCall&) = delete;
  ~LibraryCall();
};

}  // namespace igrad
