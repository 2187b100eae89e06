#include "problem/signals/curve_scales.hpp"

#include <algorithm>
#include <cmath>

#include "expression/graph.hpp"
#include "expression/sampler.hpp"

namespace igrad {
namespace {

/// Rounding must not make a span that is one entry long count as longer.
constexpr double one_entry = 1 + 1e-6;

/// Follows a curve's argument along lines through the region's corners and middles.
class CurveWalk {
 public:
  CurveWalk(const Curve& curve, const Expression& argument, const Region& region, int axis,
            std::span<const double> parameters)
      : scale_{curve}, argument_(argument, parameters), whole_(region[axis]), axis_(axis) {
    for (int other = 0; other <= time_axis; ++other) {
      const Bounds range = region[other];
      std::vector<double> places = {range.low};
      if (other != axis && range.width() > 0 && uses_axis(argument, other))
        places = {range.low, range.middle(), range.high};
      std::vector<InputPoint> lines;
      for (const double place : places) {
        for (const InputPoint& line : lines_) coordinate(lines.emplace_back(line), other) = place;
      }
      lines_ = std::move(lines);
    }
  }

  CurveScale run() {
    // With a whole number of parts for each entry, the spans of a curve that advances steadily end
    // on its entries. Time steps that end there integrate a broken line exactly.
    const int intervals = scale_.curve.intervals();
    const int parts = intervals == 0 ? 0 : 4 * intervals * (1 + 64 / intervals);
    for (int i = 0; i < parts; ++i) {
      add({std::lerp(whole_.low, whole_.high, static_cast<double>(i) / parts),
           std::lerp(whole_.low, whole_.high, static_cast<double>(i + 1) / parts)},
          0);
    }
    close_span();
    return scale_;
  }

 private:
  static double& coordinate(InputPoint& point, int axis) {
    return axis == time_axis ? point.back() : point[axis];
  }

  /// The most entries that the curve passes within a part of the axis, on any line.
  double advance_in(Bounds part) {
    double most = 0;
    for (InputPoint line : lines_) {
      const auto at = [&](double place) {
        coordinate(line, axis_) = place;
        return std::clamp(argument_(line), 0.0, 1.0);
      };
      // A sample off the centre shows an argument that returns to where it was.
      const double inner = at(std::lerp(part.low, part.high, 0.382));
      most = std::fmax(most, std::abs(inner - at(part.low)) + std::abs(at(part.high) - inner));
    }
    return most * scale_.curve.intervals();
  }

  void add(Bounds part, int depth) {
    constexpr int most_depth = 24;
    constexpr std::size_t most_spans = 1'000'000;
    double advance = advance_in(part);
    if (advance > one_entry / 4 && depth < most_depth && scale_.spans.size() < most_spans) {
      add({part.low, part.middle()}, depth + 1);
      add({part.middle(), part.high}, depth + 1);
      return;
    }
    // At this depth the argument jumps, and no step is short enough to follow that.
    const bool jumps = depth == most_depth;
    if (jumps) advance = 0;
    // A stretch in which the curve stands still is kept apart, so that it lengthens no span.
    const bool starts_or_stops = !jumps && (advanced_ == 0) != (advance == 0);
    if (scale_.spans.empty() || starts_or_stops || advanced_ + advance > one_entry) {
      close_span();
      scale_.spans.push_back(part);
    }
    scale_.spans.back().high = part.high;
    advanced_ += advance;
  }

  void close_span() {
    if (advanced_ == 0) return;
    scale_.spacing = std::min(scale_.spacing, one_entry * scale_.spans.back().width() / advanced_);
    advanced_ = 0;
  }

  CurveScale scale_;
  PointEvaluator argument_;
  Bounds whole_;
  int axis_;
  std::vector<InputPoint> lines_ = {InputPoint{}};
  double advanced_ = 0;  ///< The entries passed so far in the last span.
};

}  // namespace

std::vector<CurveScale> curve_scales(const Expression& expression, const Region& region, int axis,
                                     std::span<const double> parameters) {
  std::vector<CurveScale> scales;
  for (const ExpressionNode& node : expression.nodes()) {
    if (node.opcode != Opcode::curve || region[axis].width() == 0) continue;
    const Expression argument = extract(expression.nodes(), node.operands[0]);
    if (uses_axis(argument, axis))
      scales.push_back(CurveWalk(node.curve, argument, region, axis, parameters).run());
  }
  return scales;
}

}  // namespace igrad
