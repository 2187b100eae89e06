#pragma once

#include "case/reader.hpp"

namespace igrad {

/// Reads mesh.symmetry, mesh.solid and [boundary], after the box. Returns whether any is given.
/// Given an `original` box, the solid and the parts of the sides keep the shapes that its cells
/// give them.
bool read_geometry(Reader& reader, const Box* original, Case& result);

}  // namespace igrad
