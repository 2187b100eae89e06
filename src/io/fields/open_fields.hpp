#pragma once

#include <mpi.h>

#include <filesystem>
#include <memory>
#include <string>

#include "dg/field_source.hpp"
#include "io/fields/map_record.hpp"

namespace igrad {

struct OpenedFields {
  std::filesystem::path file;
  std::shared_ptr<const FieldSource> source;
  std::vector<std::string> warnings = {};
};

/// Opens a field file, a restart file, a user's arrays, or the final state of a result folder, as
/// fields over a box. Messages begin with the `origin`. Collective.
///
/// From a folder it takes the last field file. It takes the last restart file instead if there is
/// no field file, or if `needs_state` is set and the field file lacks part of the flow state.
/// `axes` is the order of the axes of a user's arrays, if the case states it. If the case has a
/// `map`, then `box` is that map's.
OpenedFields open_fields(MPI_Comm comm, const std::filesystem::path& path, const Box& box,
                         const std::optional<MapRecord>& map, bool needs_state,
                         const std::string& origin, const std::vector<int>& axes);

}  // namespace igrad
