#pragma once

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "base/box.hpp"
#include "io/fields/flow_record.hpp"
#include "io/fields/map_record.hpp"
#include "io/hdf5/hdf5_file.hpp"

namespace igrad {

/// Raise this with any change that would break a reader of the layout in docs/restart.md.
/// A file gets the version of format_version_for().
inline constexpr std::int64_t restart_format_version = 3;

/// Collects what a restart file holds, and writes it with checksums. All calls are collective.
class RestartWriter {
 public:
  /// Fills in one of this rank's rows. It is called for the checksum, and again by write().
  template <class Number>
  using FillRow = std::function<void(std::int64_t row, std::span<Number> numbers)>;

  RestartWriter(MPI_Comm comm, const Box& box, int degree, const std::optional<MapRecord>& map = {},
                const Composition& composition = {});

  void add_attribute(Hdf5Attribute attribute) { attributes_.push_back(std::move(attribute)); }

  /// Ranks hold consecutive rows. A dataset without numbers is left out. Number is double, float,
  /// std::int32_t or std::uint8_t.
  template <class Number>
  void add_dataset(const std::string& path, std::int64_t own_rows,
                   const std::vector<std::int64_t>& row_shape, FillRow<Number> fill);

  /// Rank 0's text, as a dataset of bytes.
  void add_text(const std::string& path, const std::string& text);

  /// Creates the file's folder if it is missing.
  void write(const std::filesystem::path& path, Durability durability) const;

 private:
  MPI_Comm comm_;
  std::vector<Hdf5Attribute> attributes_;
  std::vector<Hdf5Dataset> datasets_;
};

}  // namespace igrad
