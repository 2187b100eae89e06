#pragma once

#include <stdexcept>
#include <string>

namespace igrad {

/// The values are the program's exit statuses.
enum class ErrorKind { bad_input = 2, solver = 3, file = 4 };

/// A failure that the user can act on; the message names the cause and the remedy.
/// A collective function throws it on all ranks or on none.
class Error : public std::runtime_error {
 public:
  Error(ErrorKind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}

  [[nodiscard]] ErrorKind kind() const { return kind_; }

 private:
  ErrorKind kind_;
};

/// Thrown on all ranks when a progress callback has thrown on any. There, that exception is nested.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("the progress callback has cancelled the computation") {}
};

}  // namespace igrad
