#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

// The whole interface between igrad and a Catalyst plug-in.

namespace igrad {

/// This rank's cells, laid out as in a field file.
struct CatalystMesh {
  struct PointField {
    std::string name;
    int components = 1;
    std::vector<double> values;
  };

  std::uint8_t vtk_cell_type = 0;
  int points_per_cell = 0;
  std::vector<double> points;
  std::vector<std::int64_t> connectivity;
  std::vector<std::int64_t> cell_index;
  std::vector<PointField> fields;
};

struct CatalystJob {
  MPI_Comm comm = MPI_COMM_NULL;
  std::vector<std::filesystem::path> scripts;  ///< Absolute paths, as is `folder`.
  std::filesystem::path folder;                ///< Where the scripts' relative paths start.
  /// Called on all ranks alike.
  std::function<void(const std::string&)> warn;
};

/// Runs a job's scripts. Calls are collective, and a script's failure is only a warning.
class CatalystBackend {
 public:
  virtual ~CatalystBackend() = default;

  /// Announces one step of a series of fields, and returns whether to pass its mesh to process().
  /// The answer is the same on all ranks.
  virtual bool wants(const std::string& series, std::int64_t step, double time) = 0;
  virtual void process(CatalystMesh mesh) = 0;
  virtual void finish() = 0;
};

/// The function that a plug-in exports as catalyst_entry_name. The number in that name changes
/// whenever this interface does. The caller owns the result, which is null, after a warning, if the
/// back end cannot start.
using CatalystEntry = CatalystBackend*(const CatalystJob& job);
inline constexpr const char* catalyst_entry_name = "igrad_start_catalyst_1";

}  // namespace igrad
