#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "io/reports/summary.hpp"
#include "io/restart/restart_reader.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// Reads the files of earlier jobs, and notes the damaged ones without touching them. An I/O error
/// is thrown. So a job that reads everything before it calls set_aside() leaves the folder as it
/// was after such an error. Calls are collective.
class DamageLog {
 public:
  explicit DamageLog(MPI_Comm comm) : comm_(comm) {}

  /// Returns nothing if the file is damaged.
  std::optional<RestartReader> open(const std::filesystem::path& path) {
    return noting_damage([&] { return std::optional(RestartReader(comm_, path)); });
  }
  /// Returns nothing if summary.json is damaged, or is not that of a completed run.
  std::optional<Summary> completed_summary(const std::filesystem::path& folder) {
    return noting_damage([&] { return read_completed_summary(comm_, folder); });
  }

  /// Sets aside the files noted so far, each with a warning that ends in the consequence.
  void set_aside(Reporter& reporter, const std::string& consequence) {
    for (const DamagedFile& file : std::exchange(files_, {})) {
      on_first_rank(comm_, [&] { igrad::set_aside(file.path); });
      reporter.warn(std::string(file.what()) + ". It is set aside as *.damaged. " + consequence);
    }
  }

 private:
  template <class Read>
  std::invoke_result_t<Read> noting_damage(const Read& read) {
    try {
      return read();
    } catch (const DamagedFile& file) {
      files_.push_back(file);
      return std::nullopt;
    }
  }

  MPI_Comm comm_;
  std::vector<DamagedFile> files_;
};

}  // namespace igrad
