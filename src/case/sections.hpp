#pragma once

#include "case/reader.hpp"

namespace igrad {

// Each function reads some sections of a case file, and may use what the earlier ones have read.

/// Reads the box, its cells, the polynomial degree and refine.levels. If `finest_width` is given,
/// h takes that value and not the cells' width.
void read_mesh(Reader& reader, std::optional<double> finest_width, Case& result);
/// Reads mesh.map and mesh.area, and gives the box the square cells that they need. If
/// `always`, a case without those keys gets the identity as its map.
void read_map(Reader& reader, bool always, Case& result);
void read_refinement(Reader& reader, Case& result);
void read_time(Reader& reader, Case& result);
/// Reads [steady] in place of [time], and refuses the keys that need a course in time.
void read_steady(Reader& reader, Case& result);
/// Refuses a steady case whose amount of gas only the first guess would set.
void require_open_domain(const Case& setup);
/// Reads mesh.symmetry, mesh.solid and [boundary], and returns whether any is given. With an
/// `original` box, the solid and the boundary regions keep the shapes that they had on its cells.
bool read_geometry(Reader& reader, const Box* original, Case& result);
/// Reads [elliptic], and the keys of [igr] other than scheme and revision.
void read_model(Reader& reader, Case& result);
/// Reads the keys that hold fields: initial, forcing, data and objective.
void read_problem(Reader& reader, Case& result);
/// Reads [output] and its tables.
void read_output(Reader& reader, Case& result);
/// Reads the keys that leave the flow as it is: checkpoint, restart, output, catalyst and optimize.
void read_job_settings(Reader& reader, Case& result);

}  // namespace igrad
