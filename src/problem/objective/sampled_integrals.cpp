#include "problem/objective/sampled_integrals.hpp"

#include "dg/axis_correction.hpp"
#include "dg/kernels/shape.hpp"
#include "state/response.hpp"

namespace igrad {
namespace {

constexpr int first_load_variable = static_cast<int>(Variable::traction);

double weighted_sum(Pack measure, Pack values) {
  return sum_of_lanes(measure > 0 ? measure * values : Pack{});
}

template <class Number>
void place_shape_rows(const BatchRows& rows, VariableArrays<Number>& variables) {
  std::copy_n(rows.addresses().begin(), 3, &variables[mapped_variable(0)]);
  std::copy_n(rows.addresses().begin() + 3, 3, &variables[static_cast<int>(Variable::nx)]);
}

void place_loads(const std::vector<Pack>& loads, Index first,
                 VariableArrays<const double>& variables) {
  for (int k = 0; !loads.empty() && k < load_count; ++k)
    variables[first_load_variable + k] = lanes_of(&loads[first + k]);
}

bool is_sampled(const Integral& integral) { return integral.is_bare_point() || integral.on; }

}  // namespace

SampledIntegrals::SampledIntegrals(const Case& setup, const std::vector<Integral>& integrals,
                                   const Space& space, const LocatedPoints& located)
    : setup_(&setup),
      space_(&space),
      parameters_(setup.parameter_values),
      lifting_(setup, 1),
      state_(setup.state_components()),
      linear_(state_),
      step_(state_),
      observations_(setup, those_with(integrals, is_sampled), space),
      variables_(setup, 1),
      slopes_(setup, those_with(integrals, is_sampled), space),
      observed_(1, variable_count),
      result_(1, 1),
      shape_changes_(1, 6),
      point_changes_(1, variable_count) {
  for (const Integral& integral : integrals) {
    const auto number = static_cast<int>(programs_.size());
    programs_.emplace_back(
        std::vector{is_sampled(integral) ? integral.integrand.at_nodes() : Expression()});
    uses_slopes_.push_back(integral.integrand.uses_slopes());
    if (integral.is_bare_point()) add_point(number, integral, located.points[number]);
    if (integral.is_bare_point() && located.locator) periods_ = located.locator->periods();
    if (integral.on) add_surface(setup, number, *integral.on);
  }
}

void SampledIntegrals::add_surface(const Case& setup, int integral, int surface) {
  const Space& space = *space_;
  const int n = space.basis().size();
  const int lines = space.nodes_per_cell() / n;
  for (Index number = 0; number < std::ssize(space.links().boundary); ++number) {
    const BoundaryFace face = space.links().boundary[number];
    Pack lanes = space.lanes_on(face);
    // The metric terms give a mapped axis a small area, which the body does not have.
    if (space.is_mapped() && setup.map->radial_power > 0) lanes -= lanes_on_axis(space, face);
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
      Site site{.measure = lanes * lift * space.volume(face.batch, node),
                .integral = integral,
                .face = face.face,
                .batch = face.batch,
                .first_load = (number * lines + line) * load_count,
                .shares = {NodeShare{1, node}}};
      for (int axis = 0; axis < space.dimension(); ++axis)
        site.position[axis] = space.coordinate_in_batch(face.batch, axis, node);
      site.normal[face.axis()] = broadcast(face.sign());
      if (space.is_mapped()) {
        const Metrics& metrics = space.metrics();
        const Pack inverse = metrics.inverse_area(face.batch, node, face.axis());
        site.measure = lanes * lift * space.mass(face.batch, node) / inverse;
        site.mapped_position = metrics.position(face.batch, node);
        site.normal =
            scaled(face.sign() * inverse, metrics.area_vector(face.batch, node, face.axis()));
      }
      sites_.push_back(std::move(site));
    }
  }
}

Pack SampledIntegrals::move(const Site& site, const MetricView& moves,
                            VariableArrays<const double>& changes) {
  const BoundaryFace face = {site.batch, site.face};
  const int node = site.shares[0].node;
  auto turn = scaled(face.sign() * space_->metrics().inverse_area(site.batch, node, face.axis()),
                     moves.area_vector(site.batch, node, face.axis()));
  const Pack growth = sum_of_products(turn, site.normal);
  add_to_node(turn.data(), 1, 0, -growth, site.normal);
  write_node(shape_changes_.data(), 1, 0, moves.position(site.batch, node));
  write_node(shape_changes_.data(), 1, 3, turn);
  place_shape_rows(shape_changes_, changes);
  return growth;
}

void SampledIntegrals::pull_back_move(const Site& site, Pack by_log_measure,
                                      const MetricGradient& by_metrics) {
  const BoundaryFace face = {site.batch, site.face};
  const int node = site.shares[0].node;
  auto by_turn = read_node<3>(shape_changes_.data(), 1, 3);
  add_to_node(by_turn.data(), 1, 0, by_log_measure - sum_of_products(by_turn, site.normal),
              site.normal);
  by_metrics.add(site.batch, node, by_metrics.layout().position(),
                 read_node<3>(shape_changes_.data(), 1, 0));
  by_metrics.add(
      site.batch, node, by_metrics.layout().area_vector(face.axis()),
      scaled(face.sign() * space_->metrics().inverse_area(site.batch, node, face.axis()), by_turn));
}

Points SampledIntegrals::points_of(const Site& site, const Snapshot& flow) {
  Points points{.parameters = parameters_, .time = flow.time, .count = lane_count};
  points.variables = nodal_rows(site, *flow.state);
  for (int i = 0; i < variable_count; ++i) {
    if (points.variables[i] == nullptr) continue;
    observed_(i, 0) = interpolate(points.variables[i], site.shares);
    points.variables[i] = observed_.inputs()[i];
  }
  for (int axis = 0; axis < 3; ++axis) {
    points.variables[axis] = lanes_of(&site.position[axis]);
    points.variables[mapped_variable(axis)] = lanes_of(&site.mapped_position[axis]);
    points.variables[static_cast<int>(Variable::nx) + axis] = lanes_of(&site.normal[axis]);
  }
  place_loads(flow.loads, site.first_load, points.variables);
  find_state(site, *flow.state);
  variables_.provide({state_.data()}, points);
  return points;
}

double SampledIntegrals::value_of(const Site& site, const Snapshot& flow) {
  programs_[site.integral].evaluate(points_of(site, flow), result_.addresses());
  return weighted_sum(site.measure, result_(0, 0));
}

void SampledIntegrals::add_values(const Snapshot& flow, double weight, std::span<double> sums) {
  for (const Site& site : sites_) sums[site.integral] += weight * value_of(site, flow);
}

void SampledIntegrals::add_point_values(const Snapshot& flow, std::span<double> sums) {
  for (const Site& site : sites_) {
    if (!site.linear_shares.empty()) sums[site.integral] += value_of(site, flow);
  }
}

void SampledIntegrals::add_tangents(const Snapshot& flow, const Tangent& change, double weight,
                                    std::span<double> sums) {
  const MetricView moves(*space_, change.metrics);
  const bool points_move = periods_ && change.metrics != nullptr;
  const PeriodVectors period_moves = points_move ? periods_->vectors_in(moves) : PeriodVectors();
  for (const Site& site : sites_) {
    const bool is_moved = points_move && site.motion;
    const Whereabouts motion = is_moved ? site.motion->tangent(moves, period_moves) : Whereabouts();
    const Points points = points_of(site, flow);
    const AnyState tangent = tangent_at(site, *flow.state, change, motion.in_box);
    auto changes = variables_.tangents({state_.data()}, {tangent.data()}, change.direction);
    change_slopes(site, *flow.state, change, changes);
    if (is_moved) move_point(site, *flow.state, motion, changes);
    place_loads(change.loads, site.first_load, changes);
    if (change.metrics != nullptr && site.face >= 0) {
      const Pack growth = move(site, moves, changes);
      programs_[site.integral].evaluate(points, result_.addresses());
      sums[site.integral] += weight * weighted_sum(site.measure, growth * result_(0, 0));
    }
    programs_[site.integral].push_forward(points, change.direction.parameters, changes,
                                          result_.addresses());
    sums[site.integral] += weight * weighted_sum(site.measure, result_(0, 0));
  }
}

double SampledIntegrals::pull_back(const Snapshot& flow, std::span<const double> factors,
                                   Accumulator& sums) {
  double response = 0;
  PeriodVectors by_periods;
  for (const Site& site : sites_) {
    result_(0, 0) = factors[site.integral] * site.measure;
    const Points points = points_of(site, flow);
    const bool moves = sums.by_metrics() && site.face >= 0 && factors[site.integral] != 0;
    VariableArrays<double> gradients = variables_.gradients();
    if (moves) place_shape_rows(shape_changes_, gradients);
    const bool point_moves = sums.by_metrics() && site.motion;
    if (point_moves) place_point_rows(gradients);
    for (int i = slope_variable(0, 0); uses_slopes_[site.integral] && i < carried_variable(0); ++i)
      gradients[i] = point_changes_.addresses()[i];
    programs_[site.integral].pull_back(points, result_.inputs(), sums.by_parameters(), gradients);
    if (moves) {
      programs_[site.integral].evaluate(points, result_.addresses());
      const Pack share = site.measure > 0 ? site.measure * result_(0, 0) : Pack{};
      pull_back_move(site, factors[site.integral] * share, sums.by_metrics());
    }
    Pack* by_state = variables_.pull_back({state_.data()}, sums.gradient());
    response += sum_of_lanes(site.measure > 0 ? response_to(*setup_, state_.data(), by_state, 1, 0)
                                              : Pack{});
    const Point by_shift = spread(site, *flow.state, by_state, sums);
    response += pull_back_slopes(site, *flow.state, sums);
    if (!point_moves) continue;
    Whereabouts by_point = pull_back_point(site, *flow.state);
    add_to_point(by_point.in_box, 1, by_shift);
    site.motion->pull_back(by_point, sums.by_metrics(), by_periods);
  }
  if (periods_ && sums.by_metrics()) periods_->pull_back(by_periods, sums.by_metrics());
  return response;
}

LoadDerivatives SampledIntegrals::by_loads(const Snapshot& flow, std::span<const double> factors) {
  LoadDerivatives derivatives{std::vector<Pack>(flow.loads.size())};
  if (flow.loads.empty()) return derivatives;
  VariableArrays<double> wanted = {};
  std::copy_n(&observed_.addresses()[first_load_variable], load_count,
              &wanted[first_load_variable]);
  for (const Site& site : sites_) {
    result_(0, 0) = factors[site.integral] * site.measure;
    programs_[site.integral].pull_back(points_of(site, flow), result_.inputs(), {}, wanted);
    // A force per area has the size of the energy per volume. The viscous term sizes its own loads.
    Pack size = {};
    for (int k = 0; k < load_count; ++k) {
      const Pack own = observed_(first_load_variable + k, 0);
      derivatives.values[site.first_load + k] += own;
      if (k != load_of(Variable::heat_flux))
        size += abs(own) * abs(state_[energy_component(space_->dimension())]);
    }
    derivatives.response += sum_of_lanes(site.measure > 0 ? size : Pack{});
  }
  return derivatives;
}

std::vector<SurfaceNode> SampledIntegrals::nodes_on(int surface, const Case& setup,
                                                    const Space& space, const Snapshot* flow) {
  const std::vector<Integral> area = {{"", 1.0, {}, surface}};
  const LocatedPoints no_points(area, space);
  SampledIntegrals whole(setup, area, space, no_points);
  std::vector<SurfaceNode> nodes;
  for (const Site& site : whole.sites_) {
    const auto& position = space.is_mapped() ? site.mapped_position : site.position;
    Padded primitives = {};
    std::array<Pack, load_count> loads = {};
    if (flow != nullptr) {
      loads = read_node<load_count>(flow->loads.data(), 1, site.first_load);
      const Points points = whole.points_of(site, *flow);
      for (std::size_t c = 0; c < primitives.size(); ++c)
        primitives[c] =
            *reinterpret_cast<const Pack*>(points.variables[static_cast<int>(Variable::rho) + c]);
    }
    for (int lane = 0; lane < lane_count; ++lane) {
      if (!(site.measure[lane] > 0)) continue;
      const auto in_lane = [&](const Pack* vector) {
        return Point{vector[0][lane], vector[1][lane], vector[2][lane]};
      };
      nodes.push_back({.cell = space.mesh().cells()[space.batching().cells[site.batch][lane]],
                       .face = site.face,
                       .node = site.shares.front().node,
                       .position = in_lane(position.data()),
                       .normal = in_lane(site.normal.data()),
                       .area = site.measure[lane],
                       .density = primitives.front()[lane],
                       .velocity = in_lane(&primitives[1]),
                       .pressure = primitives.back()[lane],
                       .traction = loads[0][lane],
                       .force = in_lane(&loads[load_of(Variable::force_x)]),
                       .heat_flux = loads[load_of(Variable::heat_flux)][lane]});
    }
  }
  return nodes;
}

}  // namespace igrad
