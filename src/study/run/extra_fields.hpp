#pragma once

#include <list>
#include <vector>

#include "io/fields/named_field.hpp"
#include "time/flow.hpp"

namespace igrad {

/// The fields that [output] asks for besides the state and sigma, at the flow's furthest step.
/// `primitives` is its primitive_state(). Fields that have to be computed are put in `storage`.
std::vector<NamedField> extra_fields(const Flow& flow, const Field& primitives,
                                     std::list<Field>& storage);

}  // namespace igrad
