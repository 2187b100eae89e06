#pragma once

#include <optional>
#include <string>
#include <vector>

#include "study/command/request.hpp"

namespace igrad {

struct Invocation {
  std::optional<Request> request;
  std::vector<std::string> petsc_options;
  std::string text;  ///< Whole lines to print in place of a request: the help or the version.
};

/// Takes the arguments after the program's name, and needs neither MPI nor any file.
/// Throws Error(ErrorKind::bad_input).
Invocation parse_command_line(const std::vector<std::string>& arguments);

}  // namespace igrad
