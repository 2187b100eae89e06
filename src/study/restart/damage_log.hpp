#pragma once

#include <optional>
#include <vector>

#include "io/reports/summary.hpp"
#include "io/restart/restart_folder.hpp"
#include "io/restart/restart_reader.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// Reads what earlier jobs left, and notes the damaged files. An I/O error is thrown, so a job that
/// reads all it needs this way before it changes anything leaves the folder as it was. Calls are
/// collective.
class DamageLog {
 public:
  explicit DamageLog(MPI_Comm comm) : comm_(comm) {}

  /// Nothing if the file is damaged.
  std::optional<RestartReader> open(const std::filesystem::path& path);
  /// Nothing if it is damaged, or not that of a completed run.
  std::optional<Summary> completed_summary(const std::filesystem::path& folder);

  /// Sets aside the files noted so far, each with a warning that ends in the consequence.
  void set_aside(Reporter& reporter, const std::string& consequence);

 private:
  MPI_Comm comm_;
  std::vector<DamagedFile> files_;
};

}  // namespace igrad
