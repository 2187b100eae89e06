#pragma once

#include <optional>
#include <string>

namespace igrad {

/// A warning for the case that this process turns out to be a job of one rank, if its launcher says
/// that it is one of several. Call it before MPI starts, which may set the same variables.
std::optional<std::string> warning_if_alone();

}  // namespace igrad
