#pragma once

#include "case/reader.hpp"

namespace igrad {

/// Reads mesh.symmetry, mesh.solid and [boundary], after the box. Returns whether any is given.
/// A `solid` takes the place of mesh.solid.
bool read_geometry(Reader& reader, const std::optional<Expression>& solid, Case& result);

}  // namespace igrad
