#include "base/timer.hpp"
#include "dg/kernels/line_loop.hpp"
#include "elliptic/sip_operator.hpp"

namespace igrad {
namespace {

/// The derivative of  pi . A sigma  with respect to the coefficient 1 / rho at each node, divided
/// by the node's mass. sigma is the entropic pressure, and pi its adjoint.
template <class S>
class DensityAdjointKernel {
 public:
  static constexpr bool unroll_axes = true;
  static constexpr MortarRule mortar_rule = {.bounding_term = 2};

  /// Sigma and pi.
  using Trace = std::array<Pack, 2>;
  /// Half the signed jumps of sigma and pi, and the penalty term.
  using FaceTerm = std::array<Pack, 3>;

  DensityAdjointKernel(const SipOperator& sip, const Field& sigma, const Field& pi, double weight,
                       Field& adjoint)
      : space_(sip.space()),
        basis_(sip.space().basis()),
        alpha_(sip.alpha()),
        weight_(weight),
        inverse_density_(sip.inverse_density().view()),
        coefficient_(sip.coefficient().view()),
        sigma_(sigma.view()),
        pi_(pi.view()),
        adjoint_(adjoint.view()) {}

  [[nodiscard]] Trace trace(const Line<S>& line, int side) const {
    return {sigma_[line.batch][line.end(side)], pi_[line.batch][line.end(side)]};
  }

  [[nodiscard]] FaceTerm face_term(const Trace& inner, const Trace& outer, double sign) const {
    const Pack sigma_jump = inner[0] - outer[0];
    const Pack pi_jump = inner[1] - outer[1];
    return {sign / 2 * sigma_jump, sign / 2 * pi_jump, penalty(S::n) / 4 * sigma_jump * pi_jump};
  }

  void prefetch(const LookAhead<S>& ahead) const {
    ahead.traced(sigma_);
    ahead.traced(pi_);
    ahead.cells(inverse_density_);
    ahead.cells(adjoint_);
  }

  void begin(int batch) {
    Pack integral = {};
    for (int node = 0; node < S::nodes; ++node) {
      sum_[node] = sigma_[batch][node] * pi_[batch][node];
      integral += space_.node_weights()[node] * coefficient_[batch][node] * sum_[node];
    }
    integral_ += space_.relative_mass(batch) * integral;
  }

  void add_line(const Line<S>& line, const FaceTerm& lower, const FaceTerm& upper) {
    const auto sigma_slope = basis_.derivative(line.read(sigma_[line.batch]));
    const auto pi_slope = basis_.derivative(line.read(pi_[line.batch]));
    const double factor = alpha_ * line.scale;
    for (int i = 0; i < S::n; ++i) {
      Pack term = line.scale * sigma_slope[i] * pi_slope[i];
      if (i == 0 || i == S::n - 1) {
        const FaceTerm& face = i == 0 ? lower : upper;
        term +=
            basis_.lift * line.scale * (face[2] - sigma_slope[i] * face[1] - pi_slope[i] * face[0]);
      }
      sum_[line.node(i)] += factor * term;
    }
  }

  void finish(int batch) {
    for (int node = 0; node < S::nodes; ++node) {
      adjoint_[batch][node] +=
          weight_ * inverse_density_[batch][node] * coefficient_[batch][node] * sum_[node];
    }
  }

  [[nodiscard]] double integral() const { return space_.unit_mass() * sum_of_lanes(integral_); }

 private:
  const Space& space_;
  LineBasis<S::n> basis_;
  double alpha_;
  double weight_;
  FieldView<const Pack> inverse_density_;
  FieldView<const Pack> coefficient_;
  FieldView<const Pack> sigma_;
  FieldView<const Pack> pi_;
  FieldView<Pack> adjoint_;
  std::array<Pack, S::nodes> sum_;
  Pack integral_ = {};
};

}  // namespace

double SipOperator::add_density_adjoint(const Field& sigma, const Field& pi, double weight,
                                        Field& adjoint) const {
  const ScopedPhase phase(Phase::linearisation);
  double integral = 0;
  dispatch(*space_, [&]<class S>(S /*shape*/) {
    DensityAdjointKernel<S> kernel(*this, sigma, pi, weight, adjoint);
    for_each_line<S>(*space_, kernel);
    integral = kernel.integral();
  });
  return integral;
}

}  // namespace igrad
