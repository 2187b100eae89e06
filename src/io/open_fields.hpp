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
};

/// Opens a field file, a restart file, a user's arrays, or the final state of a result folder, as
/// fields over a box. Messages begin with the `origin`. Collective.
///
/// Of a folder it takes the last field file; or the last restart file, if there is no field file,
/// or if that lacks part of a state and `needs_state` is set.
OpenedFields open_fields(MPI_Comm comm, const std::filesystem::path& path, const Box& box,
                         bool needs_state, const std::string& origin);

}  // namespace igrad
