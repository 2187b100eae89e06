#pragma once

#include <filesystem>
#include <string>

#include "io/reports/summary.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// A line for each iteration, on the screen and in optimization.csv.
class OptimizationLog {
 public:
  OptimizationLog(MPI_Comm comm, const std::filesystem::path& folder, Reporter& reporter);

  /// Adds a line from the summary's `optimization`, `objective`, `optimum` and `constraints`.
  void add(const Summary& state, double step);
  /// Collective.
  void save() const;

 private:
  MPI_Comm comm_;
  std::filesystem::path path_;
  Reporter& reporter_;
  std::string table_;
};

}  // namespace igrad
