#pragma once

#include <string>
#include <vector>

namespace igrad {

/// An explicit Runge-Kutta scheme in Shu-Osher form, in which a stage uses the newest rate only:
///   y[i + 1] = (sum over summands of weight * y[from]) + rate_weight * dt * f(y[i]).
class RungeKutta {
 public:
  struct Summand {
    int from;
    double weight;
  };
  struct Stage {
    std::vector<Summand> summands;
    double rate_weight;
  };

  static RungeKutta named(const std::string& name);
  explicit RungeKutta(std::vector<Stage> stages);

  [[nodiscard]] int stage_count() const { return static_cast<int>(stages_.size()); }
  [[nodiscard]] const Stage& stage(int i) const { return stages_[i]; }
  /// The time of y[i], as a fraction of the step.
  [[nodiscard]] double abscissa(int i) const { return abscissae_[i]; }
  /// The weight of f(y[i]) in the whole step: the scheme as a quadrature rule.
  [[nodiscard]] double weight(int i) const { return weights_[i]; }

  /// The adjoint of a step is a step of this scheme, whose stage k uses the rate's adjoint at
  /// y[stage_count() - 1 - k].
  [[nodiscard]] RungeKutta transposed() const;

  /// Which buffer may hold each of y[0] to y[stage_count()]. Buffer 0 holds the first and the last.
  [[nodiscard]] std::vector<int> buffers() const;

 private:
  std::vector<Stage> stages_;
  std::vector<double> abscissae_;
  std::vector<double> weights_;
};

}  // namespace igrad
