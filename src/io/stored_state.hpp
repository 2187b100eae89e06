#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <vector>

#include "base/box.hpp"
#include "io/restart_reader.hpp"

namespace igrad {

/// The flow in a restart file, for use on any mesh.
class StoredState {
 public:
  /// Consecutive cells in the order of the stored mesh's curve.
  struct Cells {
    std::vector<int> indices;  ///< Three for each cell.
    std::vector<int> levels;
    std::vector<double> values;  ///< By cell, conserved variable and Lobatto node, x fastest.
  };

  /// Verifies the checksums. Collective.
  StoredState(MPI_Comm comm, const std::filesystem::path& path);

  /// Does not communicate; a failure strikes this rank only.
  [[nodiscard]] Cells read(std::int64_t first, std::int64_t count) const;

  Box box;
  int degree = 0;
  std::int64_t step = 0;
  double time = 0;
  std::int64_t cell_count = 0;

 private:
  RestartReader file_;
};

}  // namespace igrad
