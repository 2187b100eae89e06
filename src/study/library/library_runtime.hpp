#pragma once

#include <mpi.h>

namespace igrad {

[[nodiscard]] bool mpi_has_ended();

/// A private copy of a caller's communicator. Starts MPI and PETSc unless they run.
class LibraryCommunicator {
 public:
  explicit LibraryCommunicator(MPI_Comm callers);
  LibraryCommunicator(const LibraryCommunicator&) = delete;
  LibraryCommunicator& operator=(const LibraryCommunicator&) = delete;
  ~LibraryCommunicator();

  operator MPI_Comm() const { return comm_; }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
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
