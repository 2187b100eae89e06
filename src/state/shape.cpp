#include "state/shape.hpp"

#include <algorithm>

#include "dg/axis_correction.hpp"
#include "dg/metric_terms.hpp"
#include "dg/transfer.hpp"
#include "state/node_vectors.hpp"
#include "state/pointwise.hpp"

namespace igrad {
namespace {

/// The addresses of some components of a batch, for a Program.
auto rows_of(auto& field, int batch, int first, int count) {
  std::vector<decltype(lanes_of(field[batch]))> rows;
  for (Index row = first; row < first + count; ++row)
    rows.push_back(lanes_of(field[batch] + row * field.space().nodes_per_cell()));
  return rows;
}

template <class Number>
void place_positions(auto& shape, int batch, VariableArrays<Number>& variables) {
  std::ranges::copy(rows_of(shape, batch, 0, shape.space().dimension()),
                    &variables[mapped_variable(0)]);
}

/// What MetricTerms takes as the shape: the nodes' positions, and the areas of a duct.
class NodeShape {
 public:
  NodeShape(const Case& setup, const Space& space)
      : space_(space),
        dimension_(space.dimension()),
        is_given_(setup.map->given != nullptr),
        positions_(setup.map->positions),
        points_(space, setup.parameter_values),
        values_(space, dimension_ + (setup.map->area ? 1 : 0)) {
    if (setup.map->area) area_.emplace(std::vector{setup.map->area->at_nodes()});
    if (is_given_) setup.map->given->add_to(values_);
    for (int batch = 0; batch < space_.batch_count(); ++batch) {
      if (!is_given_) positions_.evaluate(points_of(batch), rows_of(values_, batch, 0, dimension_));
      if (area_) area_->evaluate(points_of(batch), rows_of(values_, batch, dimension_, 1));
    }
  }

  Field tangent(const ParameterVector& direction) {
    Field result(space_, values_.components());
    for (int batch = 0; batch < space_.batch_count() && !is_given_; ++batch) {
      positions_.push_forward(points_of(batch), direction.parameters, {},
                              rows_of(result, batch, 0, dimension_));
    }
    if (direction.displacements) direction.displacements->add_to(result);
    for (int batch = 0; batch < space_.batch_count() && area_; ++batch) {
      VariableArrays<const double> moves = {};
      place_positions(result, batch, moves);
      area_->push_forward(points_of(batch), direction.parameters, moves,
                          rows_of(result, batch, dimension_, 1));
    }
    return result;
  }

  /// Adds the derivatives by the positions, both direct and through the areas.
  void pull_back(const Field& by_shape, Field& by_positions, ParameterVector& gradient) {
    for (int batch = 0; batch < space_.batch_count(); ++batch) {
      VariableArrays<double> by_variables = {};
      place_positions(by_positions, batch, by_variables);
      if (area_) {
        area_->pull_back(points_of(batch), rows_of(by_shape, batch, dimension_, 1),
                         gradient.parameters, by_variables);
      }
      for (Index i = 0; i < by_positions.view().batch_size; ++i)
        by_positions[batch][i] += by_shape[batch][i];
    }
  }

  [[nodiscard]] const Field& values() const { return values_; }

 private:
  Points points_of(int batch) {
    Points points = points_.at(batch, 0);
    place_positions(values_, batch, points.variables);
    return points;
  }

  const Space& space_;
  int dimension_;
  bool is_given_;
  Program positions_;
  std::optional<Program> area_;
  BatchPoints points_;
  Field values_;
};

std::unique_ptr<Space> unrefined_space(const Space& space) {
  return std::make_unique<Space>(std::make_shared<Mesh>(space.comm(), space.mesh().box()),
                                 space.degree());
}

/// Interpolates what compute(unrefined space) gives to a space that may be refined.
Field from_unrefined(const Space& space, const auto& compute) {
  if (space.mesh().finest_level() == 0) return compute(space);
  const auto unrefined = unrefined_space(space);
  return Transfer(*unrefined, space)(compute(*unrefined));
}

AxisCorrection axis_correction(const Case& setup, const Space& space, const MetricView& terms) {
  return {space, terms, setup.map->radial_power, setup.refine.levels};
}

}  // namespace

Space space_for(const Case& setup, std::shared_ptr<const Mesh> mesh) {
  if (!setup.map) return {std::move(mesh), setup.degree};
  const auto terms_on = [&](const Space& unrefined) {
    return MetricTerms(NodeShape(setup, unrefined).values(), setup.map->radial_power).values();
  };
  return {std::move(mesh), setup.degree, [&](const Space& plain) {
            Field terms = from_unrefined(plain, terms_on);
            axis_correction(setup, plain, {plain, &terms}).add_to(terms);
            return terms;
          }};
}

std::vector<Quadrant> splits_at_mapped_axis(const Case& setup, const Space& space) {
  return axis_correction(setup, space, space.metrics()).splits();
}

bool changes_shape(const Case& setup, const ParameterVector& direction) {
  const auto moves = [&](const Expression& expression) {
    return std::ranges::any_of(expression.parameters(),
                               [&](int parameter) { return direction.parameters[parameter] != 0; });
  };
  return setup.map &&
         (direction.displacements || std::ranges::any_of(setup.map->expressions(), moves));
}

std::optional<Field> metrics_tangent(const Case& setup, const Space& space,
                                     const ParameterVector& direction) {
  if (!changes_shape(setup, direction)) return std::nullopt;
  Field tangent = from_unrefined(space, [&](const Space& unrefined) {
    NodeShape shape(setup, unrefined);
    return MetricTerms(shape.values(), setup.map->radial_power).tangent(shape.tangent(direction));
  });
  axis_correction(setup, space, space.metrics()).add_to_tangent(tangent);
  return tangent;
}

ShapeGradient::ShapeGradient(const Case& setup, const Field& by_metrics, ParameterVector& gradient)
    : setup_(&setup),
      space_(unrefined_space(by_metrics.space())),
      by_positions_(*space_, space_->dimension()) {
  const Space& refined = by_metrics.space();
  Field by_terms(refined, by_metrics.components());
  by_terms.copy_from(by_metrics);
  axis_correction(setup, refined, refined.metrics()).add_to_gradient(by_terms);
  by_terms = Transfer(refined, *space_)(by_terms, Transfer::Kind::adjoint);
  by_terms.multiply_by_masses();
  NodeShape shape(setup, *space_);
  shape.pull_back(MetricTerms(shape.values(), setup.map->radial_power).pull_back(by_terms),
                  by_positions_, gradient);
}

void ShapeGradient::pull_back(ParameterVector& gradient) const {
  if (setup_->map->given) return;
  Program positions(setup_->map->positions);
  BatchPoints points(*space_, setup_->parameter_values);
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    positions.pull_back(points.at(batch, 0), rows_of(by_positions_, batch, 0, space_->dimension()),
                        gradient.parameters, {});
  }
}

}  // namespace igrad
