#include "dg/axis_correction.hpp"

#include <cmath>

#include "dg/kernels/shape.hpp"

namespace igrad {
namespace {

using DualRow = std::vector<Dual<Pack>>;

/// The node that lies `depth` nodes from a face, on one of the lines that end there.
int node_behind(const Space& space, const BoundaryFace& face, int line, int depth) {
  const int n = space.basis().size();
  const int stride = power(n, face.axis());
  return first_node_of(line, stride, n) + stride * (face.side() == 0 ? depth : n - 1 - depth);
}

DualRow slope_of(const Space& space, int batch, int axis, std::span<const Dual<Pack>> values) {
  const int n = space.basis().size();
  const int stride = power(n, axis);
  DualRow slopes(values.size());
  for (int node = 0; node < std::ssize(values); ++node) {
    const int i = node / stride % n;
    for (int j = 0; j < n; ++j) {
      slopes[node] += space.geometry(batch).scale[axis] * space.basis().derivative(i, j) *
                      values[node + (j - i) * stride];
    }
  }
  return slopes;
}

}  // namespace

AxisCorrection::AxisCorrection(const Space& space, const MetricView& terms, int radial_power,
                               int finest_level)
    : space_(space), terms_(terms), radial_power_(radial_power), finest_level_(finest_level) {
  for (const BoundaryFace& face : space.links().boundary) {
    if (radial_power > 0 && any_lane(lanes_near_axis(face, 1) > 0)) faces_.push_back(face);
  }
}

double AxisCorrection::share_in(int batch) const {
  return std::ldexp(Box{.radial_power = radial_power_}.axis_node_share(),
                    space_.geometry(batch).level - finest_level_);
}

Pack AxisCorrection::lanes_near_axis(const BoundaryFace& face, double margin) const {
  const Pack* radii = terms_.row(face.batch, terms_.layout().position());
  Pack lanes = {};
  for (int line = 0; line < space_.nodes_per_cell() / space_.basis().size(); ++line) {
    const Pack own = radii[node_behind(space_, face, line, 0)];
    const Pack gap = radii[node_behind(space_, face, line, 1)] - own;
    lanes = own < margin * share_in(face.batch) * gap ? space_.lanes_on(face) : lanes;
  }
  return lanes;
}

// Along each line that ends at the axis, with t from 0 to 1 and f = t (1 - t)^(p - 1), the stream
// function gains  f dr/dt  times the area that the end node gains. So the areas gain df/dt times as
// much. Neighbours along the axis share the line on their common face, and the far face stays.
std::vector<Dual<Pack>> AxisCorrection::change_for(const BoundaryFace& face,
                                                   const Pack* moves) const {
  const MetricLayout& layout = terms_.layout();
  const int batch = face.batch;
  const int nodes = space_.nodes_per_cell();
  const int n = space_.basis().size();
  const bool is_plane = layout.dimension == 2;
  std::array<DualRow, 2> positions;
  for (int i = 0; i < layout.dimension * nodes; ++i)
    positions[i / nodes].push_back({terms_.row(batch, layout.position())[i], moves[i]});
  const DualRow& radii = positions[0];

  const auto area_at = [&](const Dual<Pack>& radius) {
    return Box{.radial_power = radial_power_}.area_at(1) *
           (radial_power_ == 1 ? radius : radius * radius);
  };
  const auto depth_of = [&](int i) { return (space_.basis().nodes[i] + 1) / 2; };
  DualRow areas(nodes);
  DualRow streams(nodes);
  for (int line = 0; line < nodes / n; ++line) {
    const int end = node_behind(space_, face, line, 0);
    const int next = node_behind(space_, face, line, 1);
    const Dual<Pack> gap = radii[next] - radii[end];
    const Dual<Pack> least = share_in(batch) * gap;
    // A line that runs along the axis has a gap of round-off.
    const Pack noise =
        is_plane ? 1e-9 * abs((positions[1][next] - positions[1][end]).value) : Pack{};
    areas[end] = choose((space_.lanes_on(face) > 0) & (least.value > radii[end].value + noise),
                        area_at(least) - area_at(radii[end]), Dual<Pack>{});
    for (int i = 1; is_plane && i < n - 1; ++i) {
      const int node = node_behind(space_, face, line, i);
      const double t = depth_of(i);
      const Dual<Pack> faded = std::pow(1 - t, n - 3) * areas[end];
      areas[node] = (1 - (n - 1) * t) * faded;
      streams[node] = t * (1 - t) / depth_of(1) * gap * faded;
    }
  }

  const auto slope = [&](int axis, std::span<const Dual<Pack>> values) {
    return slope_of(space_, batch, axis, values);
  };
  DualRow change(static_cast<std::size_t>(layout.count()) * nodes);
  const auto row = [&](int component) {
    return std::span(change).subspan(Index{component} * nodes, nodes);
  };
  const DualRow r_0 = slope(0, radii);
  if (is_plane) {
    const DualRow y_0 = slope(0, positions[1]);
    const DualRow y_1 = slope(1, positions[1]);
    const DualRow stream_0 = slope(0, streams);
    const DualRow stream_1 = slope(1, streams);
    const Pack jacobian = (r_0[0] * y_1[0] - slope(1, radii)[0] * y_0[0]).value;
    const Pack sign = jacobian < 0 ? broadcast(-1) : broadcast(1);
    for (int node = 0; node < nodes; ++node) {
      row(0)[node] = sign * areas[node] * y_1[node];
      row(1)[node] = -sign * stream_1[node];
      row(2)[node] = -sign * areas[node] * y_0[node];
      row(3)[node] = sign * stream_0[node];
      row(layout.volume())[node] = sign * (stream_0[node] * y_1[node] - stream_1[node] * y_0[node]);
    }
  } else {
    for (int node = 0; node < nodes; ++node) {
      row(0)[node] = -face.sign() * areas[node];
      row(layout.volume())[node] = row(0)[node] * r_0[node];
    }
  }
  for (int axis = 0; axis < layout.dimension; ++axis) {
    for (int i = 0; i < layout.dimension; ++i) {
      const DualRow own = slope(axis, row(layout.area_vector(axis) + i));
      for (int node = 0; node < nodes; ++node) row(layout.area_slope() + i)[node] += own[node];
    }
  }
  return change;
}

void AxisCorrection::add_to(Field& terms) const {
  const MetricView still(space_, nullptr);
  for (const BoundaryFace& face : faces_) {
    Pack* sums = terms[face.batch];
    for (const Dual<Pack>& change : change_for(face, still.row(0, 0))) *sums++ += change.value;
  }
}

void AxisCorrection::add_to_tangent(Field& tangent) const {
  const MetricView moves(space_, &tangent);
  for (const BoundaryFace& face : faces_) {
    Pack* sums = tangent[face.batch];
    for (const Dual<Pack>& change :
         change_for(face, moves.row(face.batch, terms_.layout().position())))
      *sums++ += change.derivative;
  }
}

// Few cells lie at the axis, so each of their positions gets a tangent of its own.
void AxisCorrection::add_to_gradient(Field& by_terms) const {
  const Index nodes = space_.nodes_per_cell();
  std::vector<Pack> moves(space_.dimension() * nodes);
  const std::vector<double>& weights = space_.node_weights();
  for (const BoundaryFace& face : faces_) {
    Pack* seeds = by_terms[face.batch];
    for (Index moved = 0; moved < std::ssize(moves); ++moved) {
      moves[moved] = broadcast(1);
      const std::vector<Dual<Pack>> change = change_for(face, moves.data());
      moves[moved] = Pack{};
      Pack sum = {};
      for (Index i = 0; i < std::ssize(change); ++i)
        sum += weights[i % nodes] * seeds[i] * change[i].derivative;
      seeds[terms_.layout().position() * nodes + moved] += sum / weights[moved % nodes];
    }
  }
}

// The margin covers the error of judging the finest cells' spacing by a coarser cell's.
std::vector<Quadrant> AxisCorrection::splits() const {
  std::vector<Quadrant> found;
  if (radial_power_ == 0 || finest_level_ == 0) return found;
  for (const BoundaryFace& face : space_.links().boundary) {
    const Pack lanes = lanes_near_axis(face, 2);
    for (int lane = 0; lane < lane_count; ++lane) {
      if (lanes[lane] == 0) continue;
      const Quadrant& cell = space_.mesh().cells()[space_.batching().cells[face.batch][lane]];
      found.push_back(cell.level < finest_level_ ? cell : cell.parent());
    }
  }
  return found;
}

Pack lanes_on_axis(const Space& space, const BoundaryFace& face) {
  const Pack* radii = space.metrics().row(face.batch, space.metrics().layout().position());
  Pack lanes = space.lanes_on(face);
  for (int line = 0; line < space.nodes_per_cell() / space.basis().size(); ++line) {
    const Pack own = radii[node_behind(space, face, line, 0)];
    lanes = own < 1e-6 * radii[node_behind(space, face, line, 1)] ? lanes : Pack{};
  }
  return lanes;
}

std::vector<double> corrected_radii_at_axis(const Basis& basis) {
  const double least = Box{.radial_power = 1}.axis_node_share() * (basis.nodes[1] + 1) / 2;
  std::vector<double> radii(basis.size());
  for (int j = 0; j < basis.size(); ++j) {
    const double t = (basis.nodes[j] + 1) / 2;
    const double added = j + 1 < basis.size() ? t * std::pow(1 - t, basis.size() - 2) * least : 0;
    for (int i = 0; i < basis.size(); ++i)
      radii[i] += 2 * basis.derivative(i, j) * (t * t / 2 + added);
  }
  return radii;
}

}  // namespace igrad
