#include "problem/field_expressions.hpp"

namespace igrad {
namespace {

std::vector<Expression> expressions_of(const std::vector<OutputField>& fields) {
  std::vector<Expression> expressions;
  expressions.reserve(fields.size());
  for (const OutputField& field : fields) expressions.push_back(field.value.at_nodes());
  return expressions;
}

std::vector<Integral> as_integrands(const std::vector<OutputField>& fields) {
  std::vector<Integral> integrals;
  integrals.reserve(fields.size());
  for (const OutputField& field : fields) integrals.push_back({field.name, field.value});
  return integrals;
}

}  // namespace

FieldExpressions::FieldExpressions(const Case& setup, const std::vector<OutputField>& fields,
                                   const Space& space)
    : program_(expressions_of(fields)),
      points_(space, setup.parameter_values),
      observations_(setup, as_integrands(fields), space),
      variables_(setup, space.nodes_per_cell()),
      slopes_(setup, as_integrands(fields), space),
      values_(space, static_cast<int>(fields.size())) {}

BatchRows& FieldExpressions::in_batch(const Snapshot& flow, int batch) {
  Points points = points_.at(batch, flow.time);
  variables_.provide(nodes_in(*flow.state, batch), points);
  slopes_.provide(*flow.state, batch, points);
  observations_.provide(batch, points);
  program_.evaluate(points, values_.addresses());
  return values_;
}

Field FieldExpressions::everywhere(const Snapshot& flow) {
  const Space& space = flow.state->space();
  Field field(space, static_cast<int>(values_.addresses().size()));
  for (int batch = 0; batch < space.batch_count(); ++batch)
    std::copy_n(in_batch(flow, batch).data(), field.view().batch_size, field[batch]);
  return field;
}

}  // namespace igrad
