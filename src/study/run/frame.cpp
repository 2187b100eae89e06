#include "study/run/frame.hpp"

#include <cmath>

#include "physics/layout.hpp"
#include "state/derived_fields.hpp"

namespace igrad {
namespace {

std::vector<NamedField> name_fields(const Field& conserved, const Field& primitives) {
  const int dimension = conserved.space().dimension();
  return {{"density", &conserved, 0, 1, false},
          {"velocity", &primitives, 1, dimension, true},
          {"pressure", &primitives, energy_component(dimension), 1, false},
          {"momentum", &conserved, 1, dimension, true},
          {"energy", &conserved, energy_component(dimension), 1, false}};
}

std::vector<NamedField> with_sigma(std::vector<NamedField> fields, const Field* sigma) {
  if (sigma != nullptr) fields.push_back({"sigma", sigma, 0, 1, false});
  return fields;
}

}  // namespace

Frame::Frame(std::string_view series_name, const FlowStepper& flow, std::int64_t step_number)
    : series(series_name),
      step(step_number),
      time(flow.time_after(step)),
      previous_time_(flow.time_after(std::max<std::int64_t>(step - 1, 0))),
      end_time_(flow.setup().time.end) {}

bool Frame::is_due(std::optional<std::int64_t> every, std::optional<double> interval) const {
  if (step == 0 || time >= end_time_ || (every && step % *every == 0)) return true;
  // A step that ends on a multiple but for rounding has reached it.
  const auto multiples = [&](double t) { return std::floor(t / *interval * (1 + 1e-12)); };
  return interval && multiples(time) > multiples(previous_time_);
}

const std::vector<NamedField>& Frame::fields() {
  if (fields_.empty()) fields_ = compute();
  return fields_;
}

std::vector<NamedField> FlowFrame::compute() {
  primitives_ = primitive_state(flow_.state(), flow_.equations()->coefficients.gas);
  return with_sigma(name_fields(flow_.state(), *primitives_), flow_.snapshot().sigma);
}

std::vector<NamedField> TangentFrame::compute() {
  const TangentStepper::Sensitivity& own = tangents_.sensitivities()[index_];
  primitives_ = primitive_tangent(flow_.state(), flow_.equations()->coefficients.gas, own.state,
                                  own.direction.coefficients.gas);
  return with_sigma(name_fields(own.state, *primitives_),
                    tangents_.sigma_tangent(index_, flow_.snapshot()));
}

std::vector<NamedField> AdjointFrame::compute() {
  if (adjoint_.space().is_radial()) per_volume_ = per_volume(adjoint_);
  const Field& adjoint = per_volume_ ? *per_volume_ : adjoint_;
  primitives_ = primitive_gradient(state_, gas_, adjoint);
  std::vector<NamedField> fields = name_fields(adjoint, *primitives_);
  fields.push_back({"primitive_density", &*primitives_, 0, 1, false});
  return fields;
}

}  // namespace igrad
