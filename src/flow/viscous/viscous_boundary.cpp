#include "flow/viscous/viscous_boundary.hpp"

#include "base/error.hpp"
#include "case/gas/state_expressions.hpp"
#include "dg/kernels/shape.hpp"
#include "flow/viscous/node_shapes.hpp"
#include "flow/viscous/viscous_face.hpp"

namespace igrad {
namespace {

/// The velocity and the temperature that a condition holds, or nothing.
std::vector<Expression> held_by(const Case& setup, const BoundaryCondition& condition) {
  std::vector<Expression> values = at_nodes(condition.wall_values);
  if (condition.type == BoundaryCondition::Type::inflow) {
    const auto state =
        completed_state(setup, at_nodes(condition.state), {condition.has_temperature});
    values = fluid_of(setup, conserved_state(setup, state));
  }
  if (!values.empty()) values.resize(setup.box.dimension + 1);
  return values;
}

int batch_of(const BoundaryPart& part) { return part.face.batch; }

}  // namespace

/// One node of a part, and the inputs of its ViscousFace.
template <int Dim>
class ViscousBoundary::Node {
 public:
  static constexpr int count = Dim + 1;
  static constexpr Index slope_count = Index{Dim} * count;

  Node(ViscousBoundary& owner, const BoundaryPart& part, int line, const Pack* fluids)
      : owner_(owner),
        space_(*owner.space_),
        part_(part),
        line_(line),
        batch_(part.face.batch),
        node_(owner.nodes_.end_of(part.face, line)),
        face_(space_, part.face, *part.condition, owner.hoop_count_),
        fluid_(read<Dim + 3>(fluids)),
        given_(read_on_face(owner.given_)),
        shape_(shape_at<Dim>(space_, batch_, node_)) {}

  void lift(Pack* slopes) const { add_along_axis(face_.lifted(fluid_, given_, shape_), slopes); }

  void find_flux(const Pack* slopes, std::span<Pack> loads) const {
    store(face_.flux(slopes_in(slopes), fluid_, given_, shape_), loads);
  }

  void lift_tangent(const Pack* fluid_changes, const MetricView& moves, Pack* changes) const {
    const auto [fluid, given, shape] = duals(fluid_changes, moves);
    add_along_axis(tangents_of(face_.lifted(fluid, given, shape)), changes);
  }

  void find_flux_tangent(const Pack* slopes, const Pack* fluid_changes, const MetricView& moves,
                         const Pack* changes, std::span<Pack> loads) const {
    const auto [fluid, given, shape] = duals(fluid_changes, moves);
    store(tangents_of(face_.flux(with_tangents(read<slope_count>(slopes), slopes_in(changes)),
                                 fluid, given, shape)),
          loads);
  }

  void pull_back_flux(const Pack* slopes, const Pack* tests, StageAdjoint& stage, Pack* by_slopes,
                      Pack* by_fluid) const {
    typename ViscousFace<Dim>::template Result<Pack> seeds = {};
    for (int k = 0; k < count; ++k) seeds[k] = mass() * read<count>(tests)[k];
    for (int k = 0; !stage.by_loads.empty() && k < load_count; ++k)
      seeds[count + k] = stage.by_loads[owner_.nodes_.first_load(part_.number, line_) + k];
    const auto [of_force, of_heat] = face_.responses(fluid_, shape_);
    for (int k = 0; k < load_count; ++k) {
      const Pack size = k == load_of(Variable::heat_flux) ? of_heat : of_force;
      stage.load_response += sum_of_lanes(part_.lanes > 0 ? size * abs(seeds[count + k]) : Pack{});
    }
    seeds = scaled(1 / mass(), own_lanes(seeds));
    const auto own = pull_back(
        stage.sums, by_fluid, read<slope_count>(slopes),
        [&](const auto&... inputs) { return sum_of_products(face_.flux(inputs...), seeds); });
    add_to_node(by_slopes + node_ * slope_count, 1, 0, 1.0, own);
  }

  void pull_back_lift(Accumulator& sums, const Pack* by_slopes, Pack* by_fluid) const {
    const auto seeds = own_lanes(read_node<count>(by_slopes, 1, first_along_axis()));
    pull_back(sums, by_fluid, std::array<Pack, 0>(),
              [&](const auto& /*none*/, const auto&... inputs) {
                return sum_of_products(face_.lifted(inputs...), seeds);
              });
  }

  void describe(const Pack* fluids, const std::function<void(const WallNode&)>& visit) const {
    if (!part_.condition->is_no_slip()) return;
    const Diffused<Pack, Dim> held = face_.held(fluid_, given_, shape_);
    const Diffused<Pack, Dim> inner =
        face_.held(fluid_, read_node<count>(fluid_.data(), 1, 0), shape_);
    Diffused<Pack, Dim> reach = {};
    for (int i = 0; i < space_.basis().size(); ++i) {
      const auto values = read_node<count>(fluids, space_.nodes_per_cell(),
                                           owner_.nodes_.node_of(part_.face, line_, i));
      for (int k = 0; k < count; ++k) reach[k] = max(reach[k], abs(values[k] - held[k]));
    }
    const Pack area = mass() * space_.geometry(batch_).scale[part_.face.axis()] *
                      length_of(face_.area_vector(shape_));
    for (int lane = 0; lane < lane_count; ++lane) {
      if (part_.lanes[lane] == 0) continue;
      WallNode own{part_.condition, area[lane]};
      for (int k = 0; k < count; ++k) {
        const int place = k < Dim ? k : 3;
        own.given[place] = given_[k][lane];
        own.held[place] = held[k][lane];
        own.inner[place] = inner[k][lane];
        own.reach[place] = reach[k][lane];
      }
      visit(own);
    }
  }

 private:
  template <int Count>
  [[nodiscard]] std::array<Pack, Count> read(const Pack* rows) const {
    return read_node<Count>(rows, space_.nodes_per_cell(), node_);
  }
  [[nodiscard]] Diffused<Pack, Dim> read_on_face(const std::vector<Pack>& values) const {
    return read_node<count>(&values[owner_.first_of(part_)], owner_.nodes_.lines(), line_);
  }
  [[nodiscard]] Slopes<Pack, Dim> slopes_in(const Pack* all) const {
    return read_node<slope_count>(all, 1, node_ * slope_count);
  }
  [[nodiscard]] Index first_along_axis() const {
    return node_ * slope_count + Index{part_.face.axis()} * count;
  }
  [[nodiscard]] double mass() const {
    return space_.unit_mass() * space_.node_weights()[node_] * space_.geometry(batch_).volume;
  }
  /// The other lanes may hold anything, since the part's expressions need not be finite there.
  template <std::size_t Count>
  [[nodiscard]] std::array<Pack, Count> own_lanes(std::array<Pack, Count> values) const {
    for (Pack& value : values) value = part_.lanes > 0 ? value : Pack{};
    return values;
  }

  [[nodiscard]] auto duals(const Pack* fluid_changes, const MetricView& moves) const {
    return std::tuple(with_tangents(fluid_, read<Dim + 3>(fluid_changes)),
                      with_tangents(given_, read_on_face(owner_.given_changes_)),
                      with_tangents(shape_, shape_in<Dim>(moves, batch_, node_)));
  }

  void add_along_axis(const Diffused<Pack, Dim>& values, Pack* slopes) const {
    add_to_node(slopes, 1, first_along_axis(), 1.0, own_lanes(values));
  }

  void store(const typename ViscousFace<Dim>::template Result<Pack>& all,
             std::span<Pack> loads) const {
    const auto result = own_lanes(all);
    write_node(&owner_.fluxes_[owner_.first_of(part_)], owner_.nodes_.lines(), line_,
               read_node<count>(result.data(), 1, 0));
    if (loads.empty()) return;
    add_to_node(loads.data(), 1, owner_.nodes_.first_load(part_.number, line_), 1.0,
                read_node<load_count>(result.data(), 1, count));
  }

  /// Adds the derivatives of function(first, fluid, given, shape) by all but its first argument,
  /// and returns those by the first. Few nodes lie on the boundary, so each input gets a tangent of
  /// its own.
  template <std::size_t Count>
  std::array<Pack, Count> pull_back(Accumulator& sums, Pack* by_fluid,
                                    const std::array<Pack, Count>& first,
                                    const auto& function) const {
    const auto in_fixed_shape = [&, shape = with_tangents(shape_, {})](const auto&... inputs) {
      return function(inputs..., shape);
    };
    const auto [by_first, by_own, by_given] = gradient_of(in_fixed_shape, first, fluid_, given_);
    add_to_node(by_fluid, space_.nodes_per_cell(), node_, 1.0, own_lanes(by_own));
    add_to_node(&owner_.given_changes_[owner_.first_of(part_)], owner_.nodes_.lines(), line_,
                mass(), own_lanes(by_given));
    if (sums.by_metrics()) {
      const auto of_shape = [&](const auto& shape) {
        return function(with_tangents(first, {}), with_tangents(fluid_, {}),
                        with_tangents(given_, {}), shape);
      };
      add_to_shape<Dim>(sums.by_metrics(), batch_, node_,
                        own_lanes(std::get<0>(gradient_of(of_shape, shape_))));
    }
    return own_lanes(by_first);
  }

  ViscousBoundary& owner_;
  const Space& space_;
  const BoundaryPart& part_;
  int line_;
  int batch_;
  Index node_;
  ViscousFace<Dim> face_;
  Fluid<Pack, Dim> fluid_;
  Diffused<Pack, Dim> given_;
  NodeShape<Pack, Dim> shape_;
};

ViscousBoundary::ViscousBoundary(const Case& setup, const Space& space)
    : setup_(&setup),
      space_(&space),
      count_(space.dimension() + 1),
      hoop_count_(hoop_count_of(setup.radial_power())),
      nodes_(setup, space),
      parts_(boundary_parts(setup, space)),
      given_(parts_.size() * count_ * nodes_.lines()),
      given_changes_(given_),
      fluxes_(given_) {
  std::ranges::sort(parts_, {}, batch_of);
  for (const BoundaryPart& part : parts_) {
    if (programs_.contains(part.condition)) continue;
    const std::vector<Expression> values = held_by(setup, *part.condition);
    if (!values.empty()) programs_.try_emplace(part.condition, values);
  }
}

Program* ViscousBoundary::program_of(const BoundaryPart& part) {
  const auto found = programs_.find(part.condition);
  return found != programs_.end() ? &found->second : nullptr;
}

std::vector<double*> ViscousBoundary::rows_in(std::vector<Pack>& values,
                                              const BoundaryPart& part) const {
  std::vector<double*> rows(count_);
  for (Index k = 0; k < count_; ++k)
    rows[k] = lanes_of(&values[first_of(part) + k * nodes_.lines()]);
  return rows;
}

std::span<const BoundaryPart> ViscousBoundary::parts_of(int batch) const {
  return {std::ranges::lower_bound(parts_, batch, {}, batch_of),
          std::ranges::upper_bound(parts_, batch, {}, batch_of)};
}

void ViscousBoundary::for_nodes_of(int batch, const Pack* fluid, const auto& visit) {
  for (const BoundaryPart& part : parts_of(batch)) {
    with_dimension(*space_, [&](auto dimension) {
      for (int line = 0; line < nodes_.lines(); ++line)
        visit(Node<dimension()>(*this, part, line, fluid));
    });
  }
}

void ViscousBoundary::set_time(double time) {
  time_ = time;
  for (const BoundaryPart& part : parts_) {
    if (Program* program = program_of(part))
      program->evaluate(nodes_.on(part.face, time), rows_in(given_, part));
  }
}

void ViscousBoundary::require_valid() const {
  const int dimension = space_->dimension();
  for (const BoundaryPart& part : parts_) {
    for (Index i = 0; i < std::ssize(part.condition->wall_values) * nodes_.lines(); ++i) {
      const bool is_temperature = i >= Index{dimension} * nodes_.lines();
      const Pack values = given_[first_of(part) + i];
      const auto is_valid =
          (part.lanes == 0) | ((values > (is_temperature ? 0 : -HUGE_VAL)) & (values < HUGE_VAL));
      for (int lane = 0; lane < lane_count; ++lane) {
        if (is_valid[lane] != 0) continue;
        const Index node = nodes_.end_of(part.face, static_cast<int>(i % nodes_.lines()));
        const Point position = space_->position(space_->batching().cells[part.face.batch][lane],
                                                static_cast<int>(node));
        fail(ErrorKind::bad_input, "{}: the {} is {:.6g} at {}{}; it must be {}",
             part.condition->origin, is_temperature ? "temperature" : "velocity",
             static_cast<double>(values[lane]), describe(position, dimension),
             setup_->steady ? "" : fmt::format(" and t = {:.6g}", time_),
             is_temperature ? "positive and finite" : "finite");
      }
    }
  }
}

void ViscousBoundary::lift(int batch, const Pack* fluid, Pack* slopes) {
  for_nodes_of(batch, fluid, [&](const auto& node) { node.lift(slopes); });
}

void ViscousBoundary::find_fluxes(int batch, const Pack* fluid, const Pack* slopes,
                                  std::span<Pack> loads) {
  for_nodes_of(batch, fluid, [&](const auto& node) { node.find_flux(slopes, loads); });
}

void ViscousBoundary::add_fluxes(int batch, Pack* divergences) const {
  for (const BoundaryPart& part : parts_of(batch)) {
    const Pack* own = &fluxes_[first_of(part)];
    for (Index k = 0; k < count_; ++k) {
      for (int line = 0; line < nodes_.lines(); ++line)
        divergences[nodes_.end_of(part.face, line) * count_ + k] += *own++;
    }
  }
}

void ViscousBoundary::tangent(int batch, const Base& base, const Pack* fluid_changes,
                              Tangent& change, Pack* slope_changes) {
  for (const BoundaryPart& part : parts_of(batch)) {
    if (Program* program = program_of(part)) {
      program->push_forward(nodes_.on(part.face, time_), change.direction.parameters,
                            nodes_.moves(part.face, change.metrics), rows_in(given_changes_, part));
    }
  }
  const MetricView moves(*space_, change.metrics);
  for_nodes_of(batch, base.fluid,
               [&](const auto& node) { node.lift_tangent(fluid_changes, moves, slope_changes); });
  for_nodes_of(batch, base.fluid, [&](const auto& node) {
    node.find_flux_tangent(base.slopes, fluid_changes, moves, slope_changes, change.loads);
  });
}

void ViscousBoundary::adjoint(int batch, const Base& base, const Pack* tests, StageAdjoint& stage,
                              Pack* by_slopes, Pack* by_fluid) {
  for (const BoundaryPart& part : parts_of(batch))
    std::fill_n(&given_changes_[first_of(part)], count_ * nodes_.lines(), Pack{});
  for_nodes_of(batch, base.fluid, [&](const auto& node) {
    node.pull_back_flux(base.slopes, tests, stage, by_slopes, by_fluid);
  });
  for_nodes_of(batch, base.fluid,
               [&](const auto& node) { node.pull_back_lift(stage.sums, by_slopes, by_fluid); });
  for (const BoundaryPart& part : parts_of(batch)) {
    if (Program* program = program_of(part)) {
      const std::vector<double*> rows = rows_in(given_changes_, part);
      nodes_.pull_back(*program, part.face, nodes_.on(part.face, time_), rows, stage.sums);
    }
  }
}

void ViscousBoundary::for_each_wall_node(int batch, const Pack* fluid,
                                         const std::function<void(const WallNode&)>& visit) {
  for_nodes_of(batch, fluid, [&](const auto& node) { node.describe(fluid, visit); });
}

}  // namespace igrad
