#pragma once

#include "problem/objective/observations.hpp"
#include "state/snapshot.hpp"
#include "state/state_slopes.hpp"
#include "state/state_variables.hpp"

namespace igrad {

/// Evaluates some of the case's output fields at the nodes of one mesh.
class FieldExpressions {
 public:
  /// Collective.
  FieldExpressions(const Case& setup, const std::vector<OutputField>& fields, const Space& space);

  /// A row for each field. It is valid until the next call.
  BatchRows& in_batch(const Snapshot& flow, int batch);
  /// A component for each field.
  Field everywhere(const Snapshot& flow);

 private:
  Program program_;
  BatchPoints points_;
  Observations observations_;
  StateVariables variables_;
  StateSlopes slopes_;
  BatchRows values_;
};

}  // namespace igrad
