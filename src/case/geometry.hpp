#pragma once

#include "case/reader.hpp"

namespace igrad {

/// Reads mesh.symmetry, mesh.solid and [boundary], after the box. Returns whether any is given.
/// With an `original` box, the solid and the boundary regions keep the shapes that they had on that
/// box's cells.
bool read_geometry(Reader& reader, const Box* original, Case& result);

}  // namespace igrad
