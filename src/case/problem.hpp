#pragma once

#include "case/reader.hpp"

namespace igrad {

/// Reads the keys that hold fields: initial, forcing, data and objective. The mesh and the gas
/// must have been read.
void read_problem(Reader& reader, Case& result);

}  // namespace igrad
