#pragma once

#include "io/restart/restart_reader.hpp"
#include "io/restart/restart_writer.hpp"
#include "time/archive.hpp"

namespace igrad {

// Each lists parts that do not depend on the ranks or on the SIMD width: fields go cell by cell in
// the order of the mesh's curve.

/// The parts must stay as they are until the file is written.
void add_parts(MPI_Comm comm, RestartWriter& file, const std::function<void(Archive&)>& list);

void read_parts(const RestartReader& file, const std::function<void(Archive&)>& list);

}  // namespace igrad
