#pragma once

#include <array>
#include <cstdint>
#include <random>
#include <span>
#include <vector>

#include "expression/bounds.hpp"
#include "expression/program.hpp"

namespace igrad {

/// The inputs of an expression at one point: the Variables, and then the time. The flow's state is
/// on a logarithmic scale, so that one straight segment can pass through many orders of magnitude.
using InputPoint = std::array<double, variable_count + 1>;

/// Draws random points of a domain, in the same sequence on every run. The state may be anything.
class Sampler {
 public:
  explicit Sampler(const Region& domain);

  /// A random number in [0, 1).
  double uniform();
  std::size_t index_below(std::size_t count) { return generator_() % count; }

  /// The coordinates along which an expression can change.
  [[nodiscard]] std::vector<int> coordinates(const Expression& expression) const;

  InputPoint draw();
  InputPoint redraw_place_and_time(InputPoint sample);
  /// Draws the given coordinates anew, sometimes at the values where expressions often switch: the
  /// domain's faces, and gas at rest.
  InputPoint redraw(InputPoint sample, std::span<const int> coordinates);
  /// Moves by up to `reach` times the domain's extent.
  InputPoint displace(InputPoint sample, std::span<const int> coordinates, double reach);

 private:
  double draw_coordinate(int coordinate);

  InputPoint low_ = {};
  InputPoint high_ = {};
  std::mt19937_64 generator_;  // NOLINT(cert-msc32-c,cert-msc51-cpp): all ranks must agree
  /// For the carried components, so that their number does not change the other draws.
  std::mt19937_64 carried_generator_{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp)
};

/// Evaluates an expression at one point at a time. If `work` is given, the operations spent are
/// added to it.
class PointEvaluator {
 public:
  PointEvaluator(const Expression& expression, std::span<const double> parameters,
                 std::int64_t* work = nullptr);

  double operator()(const InputPoint& sample);

 private:
  Program program_;
  std::span<const double> parameters_;
  std::int64_t size_;
  std::int64_t* work_;
  std::vector<int> variables_;
  /// On the heap, because g++ 14 wrongly warns that a whole chunk is written to a local double.
  std::vector<double> result_ = {0};
};

}  // namespace igrad
