#pragma once

#include <filesystem>
#include <optional>

#include "io/restart_folder.hpp"
#include "io/result_folder.hpp"
#include "study/optimize/controls.hpp"
#include "study/optimize/sample.hpp"
#include "study/reporter.hpp"
#include "study/restart/identity.hpp"

namespace igrad {

/// An optimisation's evaluations, a file each. A resumed job runs the optimiser from the start and
/// answers it from these, which restores all its memory whatever the method. Calls are collective.
class Journal {
 public:
  Journal(MPI_Comm comm, const std::filesystem::path& folder, const Identity& identity,
          const Controls& controls, Reporter& reporter);

  /// What an earlier job found, if it got so far. Bad input if that was at another point.
  std::optional<Sample> recall(std::int64_t number, const std::vector<double>& point);
  void keep(std::int64_t number, const Sample& sample) const;

 private:
  /// Two numbers that tell points apart, and spare the files the point itself.
  [[nodiscard]] std::vector<double> fingerprint(const Sample& sample) const;

  MPI_Comm comm_;
  NumberedFiles files_;
  std::int64_t count_ = 0;  ///< Of earlier jobs' files that are of use.
  std::string identity_;
  const Controls& controls_;
  Reporter& reporter_;
};

/// Prepares a folder for --resume, and says whether its optimisation is completed already. Refuses
/// one that holds another case's results. Collective.
bool resume_optimization(MPI_Comm comm, const ResultFolder& folder, const Identity& identity);

}  // namespace igrad
