#pragma once

#include <optional>
#include <string>

namespace igrad {

struct Terminal {
  std::string device;
  int width = 80;
};

/// The terminal on which a user sees this process's stderr, if it can show a bar.
///
/// Under Open MPI a rank's streams always lead to mpirun, so they do not tell where output goes.
/// So this looks at mpirun's stderr. Drawing there directly keeps the bar out of every log.
std::optional<Terminal> find_terminal();

}  // namespace igrad
