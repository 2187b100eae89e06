#pragma once

#include <stdexcept>
#include <string>

namespace igrad {

/// Each value is the exit status of the igrad program after that kind of error.
enum class ErrorKind { bad_input = 2, solver = 3, file = 4 };

/// A failure that the user can act on. The message names the cause and the remedy. A function that
/// all MPI ranks call together throws an Error on all of them or on none.
class Error : public std::runtime_error {
 public:
  Error(ErrorKind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}

  [[nodiscard]] ErrorKind kind() const { return kind_; }

 private:
  ErrorKind kind_;
};

/// Thrown on all MPI ranks when a progress callback has thrown on any rank. On the ranks where the
/// callback threw, its exception is nested in this one (see std::rethrow_if_nested).
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("the progress callback has cancelled the computation") {}
};

}  // namespace igrad
