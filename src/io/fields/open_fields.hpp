#pragma once

#include <mpi.h>

#include <filesystem>
#include <memory>
#include <string>

#include "dg/field_source.hpp"
#include "io/fields/map_record.hpp"
#include "io/fields/stored_profile.hpp"

namespace igrad {

/// What a case wants of a file.
struct WantedFields {
  Box box;  ///< If the case has a `map`, this is that map's.
  std::optional<MapRecord> map = {};
  Composition composition = {};
  bool needs_state = false;
  std::vector<int> axes = {};  ///< The order of the axes of a user's arrays, if the case states it.
  /// Asks for a SymmetricProfile of a flow in fewer dimensions, and gives the nodes' least spacing.
  std::optional<double> remap_spacing = {};
  PressureTest fits_gas = {};  ///< Needed with `remap_spacing`.
};

struct OpenedFields {
  std::filesystem::path file;
  std::shared_ptr<const FieldSource> source;
  std::vector<std::string> warnings = {};
};

/// Opens a field file, a restart file, a user's arrays, or the final state of a result folder, as
/// fields over a box. Messages begin with the `origin`. Collective.
///
/// From a folder it takes the last field file. It takes the last restart file instead if there is
/// no field file, or if the field file lacks a part of the flow's state that is needed.
OpenedFields open_fields(MPI_Comm comm, const std::filesystem::path& path,
                         const WantedFields& wanted, const std::string& origin);

}  // namespace igrad
