#pragma once

#include <filesystem>
#include <memory>

#include "study/output/fixed_step_warning.hpp"

namespace igrad {

/// The part of an earlier job's output that a resumed run keeps. By default it keeps nothing.
struct KeptSteps {
  std::int64_t last_step = -1;
  std::optional<std::int64_t> adjoint_step = std::nullopt;  ///< How far back the adjoint had come.
};

struct OutputTarget {
  MPI_Comm comm;
  const Case& setup;
  std::filesystem::path folder;
  Reporter& reporter;
  std::optional<KeptSteps> kept;  ///< Is unset if the folder holds no earlier output.
};

// The observers that write history.csv, gauges.csv, the surface tables and the field files, and
// that feed the Catalyst scripts. Only the first writes unless the case asks for more. Collective.
std::unique_ptr<Observer> history_output(const OutputTarget& target);
std::unique_ptr<Observer> gauge_output(const OutputTarget& target);
std::unique_ptr<Observer> surface_output(const OutputTarget& target);
std::unique_ptr<Observer> field_output(const OutputTarget& target);
std::unique_ptr<Observer> catalyst_output(const OutputTarget& target);

/// All the observers of a run that writes into a result folder.
struct OutputSet {
  OutputSet(const OutputTarget& target, Observer& progress)
      : history(history_output(target)),
        gauges(gauge_output(target)),
        surfaces(surface_output(target)),
        catalyst(catalyst_output(target)),
        fields(field_output(target)),
        fixed_steps(target.reporter),
        observers{history.get(),  gauges.get(), surfaces.get(), fields.get(),
                  catalyst.get(), &fixed_steps, &progress} {}

  std::unique_ptr<Observer> history, gauges, surfaces, catalyst, fields;
  FixedStepWarning fixed_steps;
  Observers observers;
};

}  // namespace igrad
