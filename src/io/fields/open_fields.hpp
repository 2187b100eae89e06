#pragma once

#include <mpi.h>

#include <filesystem>
#include <memory>
#include <string>

#include "dg/field_source.hpp"

namespace igrad {

struct OpenedFields {
  std::filesystem::path file;
  std::shared_ptr<const FieldSource> source;
  std::vector<std::string> warnings = {};
};

/// Opens a field file, a restart file, a user's arrays, or the final state of a result folder, as
/// fields over a box. Messages begin with the `origin`. Collective.
///
/// Of a folder it takes the last field file; or the last restart file, if there is no field file,
/// or if that lacks part of a state and `needs_state` is set. `axes` is the order of a user's
/// arrays, if the case states it.
OpenedFields open_fields(MPI_Comm comm, const std::filesystem::path& path, const Box& box,
                         bool needs_state, const std::string& origin, const std::vector<int>& axes);

}  // namespace igrad
