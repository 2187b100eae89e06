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

/// Stores each evaluation of an optimisation in a file. A resumed job runs the optimiser from the
/// start and answers it from these files, which rebuilds the state of any TAO method. Collective.
class Journal {
 public:
  Journal(MPI_Comm comm, const std::filesystem::path& folder, const JobIdentity& identity,
          const Controls& controls, Reporter& reporter);

  // Only an evaluation's `functions` are stored.
  /// Returns what an earlier job found, if it got so far. Refuses an evaluation at another point.
  std::optional<Evaluation> recall(std::int64_t number, const std::vector<double>& point);
  void keep(std::int64_t number, const Evaluation& evaluation) const;

 private:
  /// Two numbers that tell points apart, so that the files need not hold the whole point.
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
