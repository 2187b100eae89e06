#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "io/shared_file.hpp"

namespace igrad {

/// Takes the next of a rank's numbers for one dataset, as bytes.
using AppendBytes = std::function<void(std::span<const std::byte>)>;

enum class NumberType { uint8, int32, int64, float32, float64 };

/// An array of which each rank holds consecutive rows, or none, in the order of the ranks.
struct Hdf5Dataset {
  std::string path;
  NumberType type = NumberType::float64;
  std::int64_t own_rows = 0;
  std::vector<std::int64_t> row_shape;  ///< Empty for one number per row.
  /// Must append exactly this rank's rows, without communicating. Not called if there are none.
  std::function<void(const AppendBytes&)> append_rows;
};

struct Hdf5Attribute {
  std::string group;  ///< The path of the group or dataset that has the attribute.
  std::string name;
  std::variant<std::string, std::int64_t, double, std::vector<std::int64_t>, std::vector<double>>
      value;
};

/// Whether HDF5's own records, attributes among them, have checksums, as in its format 1.8.
enum class Hdf5Records { plain, checksummed };

/// Replaces a file atomically, with the groups that the paths need. Collective.
///
/// Rank 0 has parallel HDF5 create and lay out the file, and then all ranks write their rows into
/// place at once. No rank waits for another inside HDF5 or MPI-IO, so a failure on one of them is
/// one Error on all.
void write_hdf5_file(MPI_Comm comm, const std::filesystem::path& path,
                     std::span<const Hdf5Attribute> attributes,
                     std::span<const Hdf5Dataset> datasets, Durability durability,
                     Hdf5Records records = Hdf5Records::plain);

}  // namespace igrad
