#pragma once

#include <mpi.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <map>
#include <span>
#include <string>

#include "base/composition.hpp"
#include "io/fields/map_record.hpp"
#include "io/fields/named_field.hpp"

namespace igrad {

/// The files folder/NAME/NAME_STEP.hdf, with .csv profiles in 1D, and their list for ParaView,
/// folder/NAME.hdf.series. Nothing is created before the first write.
class FieldSeries {
 public:
  /// ResultFolder knows the names "flow", "adjoint" and "tangent_PARAMETER" as igrad's own.
  FieldSeries(MPI_Comm comm, std::filesystem::path folder, std::string name,
              std::optional<MapRecord> map = {}, Composition composition = {});
  FieldSeries(const FieldSeries&) = delete;
  FieldSeries& operator=(const FieldSeries&) = delete;
  /// Completes the list if it can, without communicating or throwing.
  ~FieldSeries();

  /// Steps may come in any order, and a repeated step replaces its file. The fields must share one
  /// space; if there are none, nothing is written. Collective.
  void write(std::int64_t step, double time, std::span<const NamedField> fields);
  /// Writes the list if it lacks any file, since write() may put off updating a long list.
  /// Collective.
  void complete_listing();

  /// Takes over an earlier job's files from step `first` to `last`, and removes its others.
  /// Returns a warning if their list is damaged, or does not match them. Collective.
  std::string resume(std::int64_t first, std::int64_t last);

 private:
  using Clock = std::chrono::steady_clock;

  // These two are for rank 0.
  std::string read_listing();
  void write_listing();
  [[nodiscard]] std::string relative_stem(std::int64_t step) const;

  MPI_Comm comm_;
  std::filesystem::path folder_;
  std::string name_;
  std::optional<MapRecord> map_;
  Composition composition_;
  // Only rank 0 keeps the list.
  std::map<std::int64_t, double> time_of_step_;
  std::int64_t unlisted_ = 0;
  Clock::time_point list_by_;
};

}  // namespace igrad
