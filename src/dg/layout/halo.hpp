#pragma once

#include <mpi.h>

#include <array>
#include <span>
#include <vector>

#include "base/simd.hpp"

namespace igrad {

/// Carries traces, the values of cells on their faces, to the batches that cannot read them from a
/// single neighbouring batch of the same rank.
///
/// A block is the trace on one face of a batch. All blocks have the same number of packs. Senders
/// fill the outgoing blocks. Single lanes of those travel, and are assembled into incoming blocks.
class Halo {
 public:
  struct Face {
    int batch;
    int face;
  };

  /// One cell's trace to send or receive. Two ranks list their transfers in the same order.
  struct Transfer {
    int rank;
    int block;
    int lane;
  };

  struct Plan {
    std::vector<Face> outgoing;
    int incoming_count = 0;
    std::vector<Transfer> sends;     ///< Sorted by rank.
    std::vector<Transfer> receives;  ///< Sorted by rank.
  };

  Halo(MPI_Comm comm, Plan plan);

  [[nodiscard]] std::span<const Face> outgoing_faces() const { return plan_.outgoing; }

  /// Begins an exchange of blocks of this size; returns the outgoing ones, to be filled.
  Pack* prepare(int block_size);
  void send();
  /// Waits; returns the incoming blocks.
  const Pack* receive();

 private:
  MPI_Comm comm_;
  Plan plan_;
  std::vector<std::array<Transfer, 2>> copies_;  ///< The transfers from this rank to itself.
  std::size_t block_size_ = 0;
  std::vector<Pack> outgoing_;
  std::vector<Pack> incoming_;
  std::vector<double> send_buffer_;
  std::vector<double> receive_buffer_;
  std::vector<MPI_Request> requests_;
};

}  // namespace igrad
