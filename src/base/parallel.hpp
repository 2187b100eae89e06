#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <span>
#include <string>

namespace igrad {

int rank_in(MPI_Comm comm);
int size_of(MPI_Comm comm);

void sum_over_ranks(MPI_Comm comm, std::span<double> values);
[[nodiscard]] double sum_over_ranks(MPI_Comm comm, double value);
[[nodiscard]] double max_over_ranks(MPI_Comm comm, double value);
[[nodiscard]] double min_over_ranks(MPI_Comm comm, double value);
/// Sums a few values and takes the maxima of a few others, in one reduction.
void sum_and_max_over_ranks(MPI_Comm comm, std::span<double> sums, std::span<double> maxima);

/// The sum of the values of the ranks before this one.
[[nodiscard]] std::int64_t sum_over_lower_ranks(MPI_Comm comm, std::int64_t value);

/// Gives every rank the root's string, or vector of numbers.
void broadcast(MPI_Comm comm, auto& items, int root = 0) {
  int count = static_cast<int>(items.size());
  MPI_Bcast(&count, 1, MPI_INT, root, comm);
  items.resize(count);
  MPI_Bcast(items.data(), count * sizeof(items[0]), MPI_BYTE, root, comm);
}

/// Runs work that may throw an Error, or run out of memory, on some ranks only. Every rank then
/// throws the Error of the lowest rank that failed. The work must not communicate after any point
/// at which it can fail.
void collectively(MPI_Comm comm, const std::function<void()>& work);

/// As collectively(), for work that only rank 0 does.
void on_first_rank(MPI_Comm comm, const std::function<void()>& work);
/// As on_first_rank(), for work that returns a text. All ranks get the text.
std::string from_first_rank(MPI_Comm comm, const std::function<std::string()>& work);

/// A communicator of the ranks on this rank's compute node.
class NodeRanks {
 public:
  /// Collective.
  explicit NodeRanks(MPI_Comm comm) {
    MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &comm_);
  }
  NodeRanks(const NodeRanks&) = delete;
  NodeRanks& operator=(const NodeRanks&) = delete;
  ~NodeRanks() { MPI_Comm_free(&comm_); }

  operator MPI_Comm() const { return comm_; }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

}  // namespace igrad
