#pragma once

#include "case/reader.hpp"

namespace igrad {

/// Reads the box, its cells, the polynomial degree and refine.levels. If `finest_width` is not
/// null, h takes that value and not the cells' width.
void read_mesh(Reader& reader, const double* finest_width, Case& result);
void read_refinement(Reader& reader, Case& result);
/// Reads [gas], [elliptic], and the keys of [igr] other than scheme and revision.
void read_model(Reader& reader, Case& result);
void read_time(Reader& reader, Case& result);

}  // namespace igrad
