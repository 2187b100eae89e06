#pragma once

#include "case/reader.hpp"

namespace igrad {

/// Reads [objective] and [gauges], after the geometry and data.observed.
void read_measurements(Reader& reader, Case& result);

void require_width_within(const Box& box, const Setting& setting, double width);

/// Makes these integrals outputs of the objective.
void select_outputs(Case& setup, const std::vector<std::string>& integrals);

/// Multiplies the objective by `own_weight`, and adds integrals times their weights.
void reweigh_objective(Case& setup, double own_weight,
                       const std::map<std::string, double>& weights);

}  // namespace igrad
