#pragma once

#include "io/restart/restart_reader.hpp"
#include "io/restart/restart_writer.hpp"
#include "time/archive.hpp"

namespace igrad {

// These connect an object's persist(), which `list` calls, to a restart file. The file depends
// neither on the ranks nor on the SIMD width, since fields are stored in the mesh's cell order.

/// The parts must stay as they are until the file is written.
void add_parts(MPI_Comm comm, RestartWriter& file, const std::function<void(Archive&)>& list);

void read_parts(const RestartReader& file, const std::function<void(Archive&)>& list);

}  // namespace igrad
