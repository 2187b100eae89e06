#pragma once

#include "dg/field.hpp"
#include "dg/kernels/line_loop.hpp"
#include "elliptic/sip_operator.hpp"

namespace igrad {

/// Applies the SIP form, and hands each batch's result to deliver(batch, result).
/// prefetch(look_ahead) names the fields that `deliver` uses.
template <class S, class Stored, class Prefetch, class Deliver>
class SipKernel {
 public:
  static constexpr bool unroll_axes = true;
  static constexpr MortarRule mortar_rule = {.bounding_trace = 2};

  /// The value, the flux (coefficient times derivative along the axis), and the coefficient
  /// times 2 / h, which is this side's part in the penalty.
  using Trace = std::array<Pack, 3>;
  /// The factors of the test function and of the test function's flux on a face.
  using FaceTerm = std::array<Pack, 2>;

  SipKernel(const Space& space, double alpha, FieldView<const Pack> coefficient,
            FieldView<const Stored> x, const Prefetch& prefetch, const Deliver& deliver)
      : space_(space),
        basis_(space.basis()),
        alpha_(alpha),
        coefficient_(coefficient),
        x_(x),
        prefetch_(prefetch),
        deliver_(deliver) {}

  void prefetch(const LookAhead<S>& ahead) const {
    ahead.template traced<1, S::n>(x_);
    ahead.traced(coefficient_);
    prefetch_(ahead);
  }

  [[nodiscard]] Trace trace(const Line<S>& line, int side) const {
    const Pack coefficient = line.scale * coefficient_[line.batch][line.end(side)];
    const Pack slope = dot(basis_.end_derivative[side], line.read(x_[line.batch]));
    return {widen(x_[line.batch][line.end(side)]), coefficient * slope, coefficient};
  }

  [[nodiscard]] FaceTerm face_term(const Trace& inner, const Trace& outer, double sign) const {
    const Pack jump = inner[0] - outer[0];
    const Pack penalised = penalty(S::n) / 4 * (inner[2] + outer[2]) * jump;
    return {penalised - sign / 2 * (inner[1] + outer[1]), -sign / 2 * jump};
  }

  void begin(int batch) {
    const double volume = space_.geometry(batch).volume;
    const double* weights = space_.node_weights().data();
    for (int node = 0; node < S::nodes; ++node) {
      result_[node] = volume * weights[node] * coefficient_[batch][node] * widen(x_[batch][node]);
    }
    line_factor_ = alpha_ * volume * LineBasis<S::n>::lift;
  }

  void add_line(const Line<S>& line, const FaceTerm& lower, const FaceTerm& upper) {
    std::array<Pack, S::n> flux = basis_.derivative(line.read(x_[line.batch]));
    for (int i = 0; i < S::n; ++i) flux[i] *= basis_.weights[i];
    flux.front() += lower[1];
    flux.back() += upper[1];
    for (int i = 0; i < S::n; ++i) flux[i] *= coefficient_[line.batch][line.node(i)];
    const std::array<Pack, S::n> tested = basis_.derivative_transpose(flux);

    const double face_factor = line_factor_ * space_.node_weights()[line.first] * line.scale;
    const double factor = face_factor * line.scale;
    for (int i = 0; i < S::n; ++i) {
      Pack sum = result_[line.node(i)] + factor * tested[i];
      if (i == 0) sum += face_factor * lower[0];
      if (i == S::n - 1) sum += face_factor * upper[0];
      result_[line.node(i)] = sum;
    }
  }

  void finish(int batch) { deliver_(batch, result_); }

 private:
  const Space& space_;
  LineBasis<S::n> basis_;
  double alpha_;
  double line_factor_ = 0;
  FieldView<const Pack> coefficient_;
  FieldView<const Stored> x_;
  Prefetch prefetch_;
  Deliver deliver_;
  std::array<Pack, S::nodes> result_;
};

template <class Stored, class Prefetch, class Deliver>
void apply_sip(const Space& space, double alpha, FieldView<const Pack> coefficient,
               FieldView<const Stored> x, const Prefetch& prefetch, const Deliver& deliver) {
  dispatch(space, [&]<class S>(S /*shape*/) {
    SipKernel<S, Stored, Prefetch, Deliver> kernel(space, alpha, coefficient, x, prefetch, deliver);
    for_each_line<S>(space, kernel);
  });
}

}  // namespace igrad
