#include "problem/objective/probes.hpp"

#include "base/parallel.hpp"
#include "dg/kernels/shape.hpp"
#include "dg/line_weights.hpp"
#include "state/response.hpp"

namespace igrad {
namespace {

constexpr int traction_variable = static_cast<int>(Variable::traction);

double weighted_sum(Pack measure, Pack values) {
  return sum_of_lanes(measure > 0 ? measure * values : Pack{});
}

bool is_probed(const Integral& integral) { return integral.is_bare_point() || integral.on; }

}  // namespace

Probes::Probes(const Case& setup, const std::vector<Integral>& integrals, const Space& space)
    : space_(&space),
      parameters_(setup.parameter_values),
      gas_(coefficients_of(setup).gas),
      lifts_points_(setup.is_revised_robust()),
      observations_(setup, those_with(integrals, is_probed), space),
      variables_(1, gas_),
      observed_(1, variable_count),
      result_(1, 1) {
  for (const Integral& integral : integrals) {
    const auto number = static_cast<int>(programs_.size());
    programs_.emplace_back(std::vector{is_probed(integral) ? integral.integrand : Expression()});
    if (integral.is_bare_point()) add_point(number, *integral.at);
    if (integral.on) add_surface(number, *integral.on);
  }
}

void Probes::add_point(int integral, const Point& point) {
  const Mesh& mesh = space_->mesh();
  const int finest = mesh.finest_level();
  const std::vector<CellPoint> around = cells_around(mesh.box(), point, finest);
  for (const auto& [index, fractions] : around) {
    const Quadrant place{index, finest};
    if (mesh.owners(place)[0] != rank_in(mesh.comm())) continue;
    const auto cell = std::ranges::find_if(
        mesh.cells(), [&](const Quadrant& own) { return own == place.ancestor(own.level); });
    const auto [batch, lane] = space_->batching().batch_lanes[cell - mesh.cells().begin()];
    Sample sample{.integral = integral, .batch = batch};
    sample.measure[lane] = 1 / static_cast<double>(around.size());
    sample.shares = sample.linear_shares = {Share{1, 0}};
    const Basis& basis = space_->basis();
    for (int axis = 0; axis < space_->dimension(); ++axis) {
      sample.position[axis] = broadcast(point[axis]);
      const int parts = 1 << (finest - cell->level);
      const std::array place_in_cell = {2 * (index[axis] % parts + fractions[axis]) / parts - 1};
      const auto extend = [&](std::vector<Share>& shares, const Matrix& row) {
        for (const Share& share : std::exchange(shares, {})) {
          for (int i = 0; i < basis.size(); ++i)
            shares.push_back(
                {row(0, i) * share.weight, share.node + i * power(basis.size(), axis)});
        }
      };
      extend(sample.shares, interpolation_between(basis.nodes, place_in_cell));
      extend(sample.linear_shares, linear_interpolation_between(basis.nodes, place_in_cell));
    }
    std::erase_if(sample.linear_shares, [](const Share& share) { return share.weight == 0; });
    samples_.push_back(std::move(sample));
  }
}

void Probes::add_surface(int integral, int surface) {
  const Space& space = *space_;
  const int n = space.basis().size();
  const int lines = space.nodes_per_cell() / n;
  for (Index number = 0; number < std::ssize(space.links().boundary); ++number) {
    const BoundaryFace face = space.links().boundary[number];
    Pack lanes = space.lanes_on(face);
    for (int lane = 0; lane < lane_count; ++lane) {
      if (lanes[lane] == 0) continue;
      const Quadrant cell = space.mesh().cells()[space.batching().cells[face.batch][lane]];
      if (surface !=
          (is_on_side(cell, space.mesh().box(), face.face) ? face.face : Integral::solid))
        lanes[lane] = 0;
    }
    const int stride = power(n, face.axis());
    const double lift = space.geometry(face.batch).scale[face.axis()] / space.basis().weights[0];
    for (int line = 0; any_lane(lanes > 0) && line < lines; ++line) {
      const int node = first_node_of(line, stride, n) + face.side() * (n - 1) * stride;
      Sample sample{.measure = lanes * lift * space.volume(face.batch, node),
                    .integral = integral,
                    .batch = face.batch,
                    .traction = number * lines + line,
                    .shares = {Share{1, node}}};
      for (int axis = 0; axis < space.dimension(); ++axis)
        sample.position[axis] = space.coordinate_in_batch(face.batch, axis, node);
      sample.normal[face.axis()] = broadcast(face.sign());
      samples_.push_back(std::move(sample));
    }
  }
}

Padded Probes::interpolate(const Field& field, int batch, const std::vector<Share>& shares) {
  const Space& space = field.space();
  Padded sum = {};
  for (const auto& [weight, node] : shares)
    add_to_node(sum.data(), 1, 0, weight,
                read_padded(field[batch], space.dimension(), space.nodes_per_cell(), node));
  return sum;
}

bool Probes::is_lifted(const Sample& sample, const Field& state) const {
  if (!lifts_points_ || sample.linear_shares.empty()) return false;
  const Padded q = interpolate(state, sample.batch, sample.shares);
  const Pack factor = floor_factor<3>(interpolate(state, sample.batch, sample.linear_shares), q[0],
                                      q, broadcast(gas_));
  return any_lane((factor < 1) & (sample.measure > 0));
}

Padded Probes::state_at(const Sample& sample, const Field& state) const {
  const Padded q = interpolate(state, sample.batch, sample.shares);
  if (!is_lifted(sample, state)) return q;
  return lifted_towards<3>(interpolate(state, sample.batch, sample.linear_shares), q,
                           broadcast(gas_));
}

Padded Probes::tangent_at(const Sample& sample, const Field& state, const Field& tangent,
                          const GasParameters<double>& gas_tangent) const {
  if (!is_lifted(sample, state)) return interpolate(tangent, sample.batch, sample.shares);
  const auto duals = [&](const std::vector<Share>& shares) {
    return with_tangents(interpolate(state, sample.batch, shares),
                         interpolate(tangent, sample.batch, shares));
  };
  return tangents_of(lifted_towards<3>(duals(sample.linear_shares), duals(sample.shares),
                                       broadcast(gas_, gas_tangent)));
}

void Probes::spread(const Sample& sample, const Field& state, Padded by_state, double weight,
                    Field& adjoint, GasParameters<Pack>& by_gas) const {
  const auto add = [&](const std::vector<Share>& shares, const Padded& derivatives) {
    for (const Share& share : shares)
      add_padded(adjoint, sample.batch, share.node,
                 weight * share.weight / max_of_lanes(space_->mass(sample.batch, share.node)),
                 derivatives);
  };
  if (!is_lifted(sample, state)) return add(sample.shares, by_state);
  const auto product = [&](const auto& linear, const auto& q, const auto& parameters) {
    const auto lifted = lifted_towards<3>(linear, q, Gas<Dual<Pack>>{parameters});
    Dual<Pack> sum = {};
    for (std::size_t c = 0; c < lifted.size(); ++c) sum += lifted[c] * by_state[c];
    return choose(sample.measure > 0, sum, Dual<Pack>{});
  };
  const auto [by_linear, by_polynomial, by_parameters] =
      gradient_of(product, interpolate(state, sample.batch, sample.linear_shares),
                  interpolate(state, sample.batch, sample.shares), broadcast(gas_).parameters);
  add(sample.linear_shares, by_linear);
  add(sample.shares, by_polynomial);
  add_to_node(by_gas.data(), 1, 0, 1.0, by_parameters);
}

Points Probes::points_of(const Sample& sample, const Snapshot& flow) {
  Points points{.parameters = parameters_, .time = flow.time, .count = lane_count};
  observations_.provide(sample.batch, points);
  for (int i = 0; i < variable_count; ++i) {
    if (points.variables[i] == nullptr) continue;
    observed_(i, 0) = Pack{};
    for (const auto& [weight, node] : sample.shares)
      observed_(i, 0) += weight * reinterpret_cast<const Pack*>(points.variables[i])[node];
    points.variables[i] = observed_.inputs()[i];
  }
  for (int axis = 0; axis < 3; ++axis) {
    points.variables[axis] = lanes_of(&sample.position[axis]);
    points.variables[static_cast<int>(Variable::nx) + axis] = lanes_of(&sample.normal[axis]);
  }
  if (flow.tractions != nullptr)
    points.variables[traction_variable] = lanes_of(flow.tractions + sample.traction);
  variables_.provide([&](int /*node*/) { return state_at(sample, *flow.state); }, points);
  return points;
}

double Probes::value_of(const Sample& sample, const Snapshot& flow) {
  programs_[sample.integral].evaluate(points_of(sample, flow), result_.addresses());
  return weighted_sum(sample.measure, result_(0, 0));
}

void Probes::add_values(const Snapshot& flow, double weight, std::span<double> sums) {
  for (const Sample& sample : samples_) sums[sample.integral] += weight * value_of(sample, flow);
}

void Probes::add_point_values(const Snapshot& flow, std::span<double> sums) {
  for (const Sample& sample : samples_) {
    if (!sample.linear_shares.empty()) sums[sample.integral] += value_of(sample, flow);
  }
}

void Probes::add_tangents(const Snapshot& flow, const Field& tangent, const Pack* traction_tangents,
                          const ParameterVector& direction, double weight, std::span<double> sums) {
  for (const Sample& sample : samples_) {
    auto changes = variables_.tangents([&](int /*node*/) { return state_at(sample, *flow.state); },
                                       [&](int /*node*/) {
                                         return tangent_at(sample, *flow.state, tangent,
                                                           direction.coefficients.gas);
                                       },
                                       direction.coefficients.gas);
    if (traction_tangents != nullptr)
      changes[traction_variable] = lanes_of(traction_tangents + sample.traction);
    programs_[sample.integral].push_forward(points_of(sample, flow), direction.parameters, changes,
                                            result_.addresses());
    sums[sample.integral] += weight * weighted_sum(sample.measure, result_(0, 0));
  }
}

double Probes::pull_back(const Snapshot& flow, std::span<const double> factors,
                         double adjoint_weight, Field& adjoint, double gradient_weight,
                         ParameterVector& gradient) {
  std::vector<double> by_parameters(parameters_.size());
  double response = 0;
  for (const Sample& sample : samples_) {
    result_(0, 0) = factors[sample.integral] * sample.measure;
    programs_[sample.integral].pull_back(points_of(sample, flow), result_.inputs(), by_parameters,
                                         variables_.gradients());
    GasParameters<Pack> by_gas = {};
    const Padded q = state_at(sample, *flow.state);
    const Padded by_state = variables_.pull_back(q, 0, by_gas);
    response += sum_of_lanes(sample.measure > 0 ? response_to(q, by_state) : Pack{});
    spread(sample, *flow.state, by_state, adjoint_weight, adjoint, by_gas);
    for (Pack& derivative : by_gas) derivative *= gradient_weight;
    gradient.add_to_gas(by_gas);
  }
  for (std::size_t i = 0; i < by_parameters.size(); ++i)
    gradient.parameters[i] += gradient_weight * by_parameters[i];
  return response;
}

double Probes::add_by_tractions(const Snapshot& flow, std::span<const double> factors,
                                double weight, std::span<Pack> derivatives) {
  VariableArrays<double> wanted = {};
  wanted[traction_variable] = observed_.addresses()[traction_variable];
  double response = 0;
  for (const Sample& sample : samples_) {
    result_(0, 0) = weight * factors[sample.integral] * sample.measure;
    programs_[sample.integral].pull_back(points_of(sample, flow), result_.inputs(), {}, wanted);
    if (derivatives.empty()) continue;
    derivatives[sample.traction] += observed_(traction_variable, 0);
    // A traction is a flux of momentum, whose size is that of the energy.
    const Pack size = abs(observed_(traction_variable, 0)) * state_at(sample, *flow.state).back();
    response += sum_of_lanes(sample.measure > 0 ? size : Pack{});
  }
  return response / weight;
}

}  // namespace igrad
