#pragma once

#include <array>
#include <memory>

#include "study/output/catalyst_output.hpp"
#include "study/output/gauge_output.hpp"
#include "study/output/outputs.hpp"

namespace igrad {

/// All that a computation writes as it goes, and what shows its progress.
struct OutputSet {
  OutputSet(MPI_Comm comm, const Case& setup, const std::filesystem::path& folder,
            Observer& progress, Reporter& reporter,
            std::optional<std::int64_t> resumed_step = std::nullopt)
      : history(comm, folder, setup, resumed_step, reporter),
        gauges(folder, reporter),
        fields(comm, folder, setup.output),
        catalyst(start_catalyst(comm, setup, folder, reporter)),
        fixed_steps(reporter),
        observers{&history, &gauges, &fields, catalyst.get(), &fixed_steps, &progress} {}

  void close() {
    history.close();
    gauges.close();
    fields.flush(Durability::cached);
  }

  HistoryOutput history;
  GaugeOutput gauges;
  FieldOutput fields;
  std::unique_ptr<Observer> catalyst;
  FixedStepWatch fixed_steps;
  std::array<Observer*, 6> observers;
};

}  // namespace igrad
