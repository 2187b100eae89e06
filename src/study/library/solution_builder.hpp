#pragma once

#include "case/case.hpp"
#include "igrad/igrad.hpp"

namespace igrad {

/// A simulation's computations. Each is collective, and changes nothing of this.
struct Solving {
  [[nodiscard]] Solution run() const;
  [[nodiscard]] Solution gradient(const GradientOptions& options) const;
  [[nodiscard]] Solution converge(const GradientOptions& options) const;

  MPI_Comm comm;
  Case setup;
  TerminalObjective terminal;
  ProgressCallback progress;
  bool has_given_state;
};

}  // namespace igrad
