#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "flow/method.hpp"

namespace igrad {

enum class Command { check, run, gradient, tangent, verify, optimize, converge };

inline const char* name_of(Command command) {
  constexpr std::array names = {"check",  "run",      "gradient", "tangent",
                                "verify", "optimize", "converge"};
  return names.at(static_cast<std::size_t>(command));
}

inline bool is_resumable(Command command) {
  return command != Command::check && command != Command::verify && command != Command::converge;
}

/// What the user asks for on the command line.
struct Request {
  Command command = Command::run;
  std::filesystem::path case_file;
  std::filesystem::path folder = {};
  bool force = false;
  std::vector<std::string> overrides = {};
  std::vector<std::string> wrt = {};
  Method method = Method::discrete;
  bool resume = false;
  std::optional<std::int64_t> stop_after = std::nullopt;
  std::optional<double> wall_limit_seconds = std::nullopt;
  bool shows_phases = false;
  std::vector<std::string> of = {};
  /// The order that the case's keys had when a resumed job first started. Restart files store their
  /// sums in that order.
  std::vector<std::vector<std::string>> key_order = {};
};

}  // namespace igrad
