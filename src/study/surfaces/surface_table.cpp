#include "study/surfaces/surface_table.hpp"

#include "base/exchange.hpp"
#include "case/measurements.hpp"
#include "study/surfaces/surface_order.hpp"

namespace igrad {

SurfaceTable::SurfaceTable(int surface, const Case& setup, const Snapshot& flow)
    : surface_(surface), dimension_(setup.box.dimension), is_viscous_(setup.is_viscous()) {
  const Space& space = flow.state->space();
  nodes_ =
      gather_on_first_rank(space.comm(), SampledIntegrals::nodes_on(surface, setup, space, &flow));
  order_along_surface(nodes_, setup.box, surface == Integral::solid);
}

std::vector<SurfaceTable> SurfaceTable::all_of(Flow& flow) {
  const Case& setup = flow.setup();
  std::vector<SurfaceTable> tables;
  if (setup.output.surfaces.empty()) return tables;
  const Snapshot loaded = flow.equations()->terms.completed(flow.snapshot(), true);
  for (const int surface : setup.output.surfaces) tables.push_back({surface, setup, loaded});
  return tables;
}

void SurfaceTable::add_sensitivities(const Case& setup, const Adjoint& adjoint,
                                     std::vector<SurfaceTable>& tables) {
  const ShapeGradient shape = adjoint.shape_gradient();
  const Field& by_positions = shape.by_positions();
  const Space unrefined =
      space_for(setup, std::make_shared<Mesh>(by_positions.space().comm(), setup.box));
  for (SurfaceTable& table : tables) {
    table.sensitivities_ =
        sensitivities_at(table.nodes_, table.surface_, setup, unrefined, by_positions);
  }
}

std::string SurfaceTable::name() const { return surface_name(surface_); }

SurfaceTable::Columns SurfaceTable::columns() const {
  Columns all;
  const auto add = [&](const std::string& name, const auto& value_of) {
    std::vector<double>& values = all.emplace_back(name, std::vector<double>()).second;
    for (const SurfaceNode& node : nodes_) values.push_back(std::invoke(value_of, node));
  };
  const auto add_vector = [&](const std::string& prefix, Point SurfaceNode::*vector) {
    for (int axis = 0; axis < dimension_; ++axis)
      add(prefix + "xyz"[axis], [&](const SurfaceNode& node) { return (node.*vector)[axis]; });
  };
  add_vector("", &SurfaceNode::position);
  add_vector("n", &SurfaceNode::normal);
  add("area", &SurfaceNode::area);
  add("density", &SurfaceNode::density);
  add_vector("velocity_", &SurfaceNode::velocity);
  add("pressure", &SurfaceNode::pressure);
  add("traction", &SurfaceNode::traction);
  if (is_viscous_) {
    add_vector("force_", &SurfaceNode::force);
    add("heat_flux", &SurfaceNode::heat_flux);
  }
  if (sensitivities_) {
    all.emplace_back("sensitivity", sensitivities_->exact);
    all.emplace_back("smoothed_sensitivity", sensitivities_->smoothed);
  }
  return all;
}

}  // namespace igrad
