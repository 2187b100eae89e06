#pragma once

#include "io/reports/summary.hpp"
#include "time/flow.hpp"

namespace igrad {

Summary::Totals totals_of(const StateStatistics& statistics, int dimension);

/// What every command reports of any flow. Only a flow that `is_complete` has an objective, and
/// warnings about its boundary. Collective.
Summary summary_of(Flow& flow, bool is_complete);

}  // namespace igrad
