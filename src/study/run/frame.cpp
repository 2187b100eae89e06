#include "study/run/frame.hpp"

#include <cmath>

#include "base/parameter_arrays.hpp"
#include "physics/layout.hpp"
#include "state/derived_fields.hpp"
#include "study/run/extra_fields.hpp"

namespace igrad {
namespace {

std::vector<NamedField> name_fields(const Case& setup, const Field& conserved,
                                    const Field& primitives, const Field* sigma) {
  const int dimension = conserved.space().dimension();
  std::vector<NamedField> fields = {
      {"density", &conserved, 0, 1, false},
      {"velocity", &primitives, 1, dimension, true},
      {"pressure", &primitives, energy_component(dimension), 1, false},
      {"momentum", &conserved, 1, dimension, true},
      {"energy", &conserved, energy_component(dimension), 1, false}};
  if (sigma != nullptr) fields.push_back({"sigma", sigma, 0, 1, false});
  for (int i = 0; i < setup.composition.count(); ++i)
    fields.push_back({setup.composition.name_of(i), &primitives, setup.first_carried() + i});
  return fields;
}

}  // namespace

Frame::Frame(std::string series_name, const Flow& flow, std::int64_t step_number, Source source)
    : series(std::move(series_name)),
      step(step_number),
      time(flow.time_after(step)),
      previous_time_(flow.time_after(std::max<std::int64_t>(step - 1, 0))),
      is_last_(flow.setup().steady ? flow.at_end() : time >= flow.setup().time.end),
      source_(std::move(source)) {}

bool Frame::is_due(std::optional<std::int64_t> every, std::optional<double> interval) const {
  if (step == 0 || is_last_ || (every && step % *every == 0)) return true;
  // A step that ends short of a multiple by rounding alone counts as having reached it.
  const auto multiples = [&](double t) {
    return std::floor((t + 1e-12 * std::abs(t)) / *interval);
  };
  return interval && multiples(time) > multiples(previous_time_);
}

const std::vector<NamedField>& Frame::fields() {
  if (fields_.empty()) fields_ = source_(storage_);
  return fields_;
}

Frame Frame::of_flow(Flow& flow) {
  const auto source = [&](std::list<Field>& storage) {
    storage.push_back(primitive_state(flow.setup(), flow.state()));
    const Field& primitives = storage.back();
    std::vector<NamedField> fields =
        name_fields(flow.setup(), flow.state(), primitives, flow.snapshot().sigma);
    std::ranges::move(extra_fields(flow, primitives, storage), std::back_inserter(fields));
    return fields;
  };
  return {"flow", flow, flow.step(), source};
}

Frame Frame::of_tangent(Flow& flow, const std::string& name, const ParameterVector& direction,
                        const Field& tangent, std::function<const Field*()> sigma) {
  const auto source = [&, sigma = std::move(sigma)](std::list<Field>& storage) {
    storage.push_back(primitive_tangent(flow.setup(), flow.state(), tangent, direction));
    return name_fields(flow.setup(), tangent, storage.back(), sigma());
  };
  return {"tangent_" + parameter_in_file_name(name), flow, flow.step(), source};
}

Frame Frame::of_adjoint(const Flow& flow, std::int64_t step_number, const Field& state,
                        const Field& adjoint) {
  const auto source = [&](std::list<Field>& storage) {
    const Field& shown =
        adjoint.space().is_weighted() ? storage.emplace_back(per_volume(adjoint)) : adjoint;
    storage.push_back(primitive_gradient(flow.setup(), state, shown));
    std::vector<NamedField> fields = name_fields(flow.setup(), shown, storage.back(), nullptr);
    fields.push_back({"primitive_density", &storage.back(), 0, 1, false});
    return fields;
  };
  return {"adjoint", flow, step_number, source};
}

}  // namespace igrad
