#pragma once

#include <mpi.h>

#include <csetjmp>
#include <functional>
#include <string>

namespace igrad {

/// Keeps a script that fails on one rank from hanging the others. Ranks meet, in a small reduction,
/// before each of ParaView's collective calls and after each part of a script. So a rank that is
/// about to enter a collective call learns if another will never join it.
class Lockstep {
 public:
  explicit Lockstep(MPI_Comm comm);

  /// Runs work that returns a failure message, or an empty text. All ranks get the same result.
  [[nodiscard]] std::string run(const std::function<std::string()>& work);
  /// Whether ranks have come to one meeting from different places. All have then left the work
  /// without unwinding its frames, so its libraries must never be called again.
  [[nodiscard]] bool abandoned() const { return abandoned_; }

  /// The failure of the lowest rank that has one, or else nothing.
  [[nodiscard]] std::string agree(const std::string& failure);
  void before_collective_call();

 private:
  enum class Place { collective_call, agreement, end };

  std::string meet(Place place, std::string failure);

  MPI_Comm comm_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  bool running_ = false;
  bool abandoned_ = false;
  std::jmp_buf exit_{};
  std::string failure_;
};

}  // namespace igrad
