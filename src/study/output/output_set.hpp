#pragma once

#include <array>
#include <memory>

#include "study/output/catalyst_output.hpp"
#include "study/output/outputs.hpp"

namespace igrad {

/// All that a computation writes as it goes, and what shows its progress.
struct OutputSet {
  OutputSet(MPI_Comm comm, const Case& setup, const std::filesystem::path& folder,
            Observer& progress, Reporter& reporter,
            std::optional<std::int64_t> resumed_step = std::nullopt)
      : history(comm, folder, setup.box.dimension, resumed_step),
        fields(comm, folder, setup.output),
        catalyst(start_catalyst(comm, setup, folder, reporter)),
        observers{&history, &fields, catalyst.get(), &progress} {}

  HistoryOutput history;
  FieldOutput fields;
  std::unique_ptr<Observer> catalyst;
  std::array<Observer*, 4> observers;
};

}  // namespace igrad
