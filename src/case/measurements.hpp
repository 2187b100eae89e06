#pragma once

#include "case/reader.hpp"

namespace igrad {

/// Reads [objective] and [gauges], after the geometry and data.observed.
void read_measurements(Reader& reader, Case& result);

/// "solid", or a side's name, for a surface that is numbered as Integral::on.
std::string surface_name(int surface);
/// The inverse of surface_name(). Refuses a surface that the box does not have.
int read_surface(const Setting& setting, const Box& box);

void require_width_within(const Box& box, const Setting& setting, double width);

/// Makes these integrals outputs of the objective.
void select_outputs(Case& setup, const std::vector<std::string>& integrals);

/// Multiplies the objective by `own_weight`, and adds integrals times their weights.
void reweigh_objective(Case& setup, double own_weight,
                       const std::map<std::string, double>& weights);

}  // namespace igrad
