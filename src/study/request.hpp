#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "flow/method.hpp"

namespace igrad {

enum class Command { check, run, gradient, tangent, verify };

/// What the user asks for on the command line.
struct Request {
  Command command = Command::run;
  std::filesystem::path case_file;
  std::filesystem::path folder;
  bool force = false;
  std::vector<std::string> overrides;
  std::vector<std::string> wrt;
  Method method = Method::discrete;
};

}  // namespace igrad
