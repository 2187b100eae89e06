#pragma once

#include "case/case.hpp"
#include "io/fields/map_record.hpp"

namespace igrad {

/// What files keep of the case's map, if it has one.
std::optional<MapRecord> recorded_map(const Case& setup);

}  // namespace igrad
