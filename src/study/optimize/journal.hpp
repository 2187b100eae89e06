#pragma once

#include <filesystem>
#include <optional>

#include "io/restart/restart_folder.hpp"
#include "io/result_folder.hpp"
#include "study/optimize/controls.hpp"
#include "study/optimize/evaluation.hpp"
#include "study/restart/identity.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// An optimisation's evaluations, a file each. A resumed job runs the optimiser from the start and
/// answers it from these, which restores all its memory whatever the method. Calls are collective.
class Journal {
 public:
  Journal(MPI_Comm comm, const std::filesystem::path& folder, const JobIdentity& identity,
          const Controls& controls, Reporter& reporter);

  // Samples have their functions only.
  /// What an earlier job found, if it got so far. Bad input if that was at another point.
  std::optional<Evaluation> recall(std::int64_t number, const std::vector<double>& point);
  void keep(std::int64_t number, const Evaluation& evaluation) const;

 private:
  /// Two numbers that tell points apart, and spare the files the point itself.
  [[nodiscard]] std::vector<double> fingerprint(const Evaluation& evaluation) const;

  MPI_Comm comm_;
  NumberedFiles files_;
  std::string identity_;
  const Controls& controls_;
  Reporter& reporter_;
  std::vector<std::int64_t> kept_;  ///< The numbers of earlier jobs' files.
  bool has_gap_ = false;            ///< Whether this job had to compute an evaluation.
};

}  // namespace igrad
