#pragma once

#include <optional>
#include <string>

namespace igrad {

/// If a launcher says that this process is one of several, this returns the warning to give should
/// MPI see only one rank. Call it before MPI starts, since MPI may set the same variables.
std::optional<std::string> warning_if_alone();

}  // namespace igrad
