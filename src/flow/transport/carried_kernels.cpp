#include "flow/transport/carried_kernels.hpp"

#include "dg/kernels/line_loop.hpp"
#include "dg/nodal.hpp"
#include "flow/hyperbolic/rusanov.hpp"

namespace igrad {
namespace {

using ScalarTrace = RusanovTraceOf<1>;

template <class S>
void prefetch_carried(const LookAhead<S>& ahead, const Carried& own) {
  ahead.traced(own.values);
  for (const auto& rows : {own.velocities, own.speeds}) {
    ahead.template cells<S::dimension>(rows);
    ahead.template traces<1>(rows, ahead.axis());
  }
}

/// Under a symmetry without a map, the divergence along the radius is  d(A f) / A.  This multiplies
/// a line's values by the areas A, or divides by them.
template <class S>
void weigh_by_areas(const Space& space, const Line<S>& line, bool divides,
                    std::array<Pack, S::n>& values) {
  if constexpr (S::dimension < 3) {
    if (line.axis > 0 || !space.is_radial()) return;
    for (int i = 0; i < S::n; ++i) {
      const Pack area = space.relative_area(line.batch, line.node(i));
      values[i] = divides ? values[i] / area : values[i] * area;
    }
  }
}

/// For dual numbers it computes the derivative.
template <class S, class Number>
class CarriedKernel {
 public:
  static constexpr MortarRule mortar_rule = {.projects_exactly = true};
  static constexpr bool unroll_axes = !is_dual<Number>;

  using Trace = std::array<Number, ScalarTrace::size>;
  using FaceTerm = std::array<Pack, 1>;

  CarriedKernel(const Space& space, const Carried& own, const Carried& change,
                const CarriedBoundary& boundary, FieldView<Pack> result)
      : space_(space),
        basis_(space.basis()),
        own_(own),
        change_(change),
        boundary_(boundary),
        result_(result) {}

  [[nodiscard]] Trace trace(const Line<S>& line, int side) const {
    const Index node = line.end(side);
    const Number value = read(&Carried::values, line.batch, node);
    return {value, value * read(&Carried::velocities, line.batch, line.axis * S::nodes + node),
            read(&Carried::speeds, line.batch, line.axis * S::nodes + node)};
  }

  [[nodiscard]] FaceTerm face_term(const Trace& inner, const Trace& outer, double sign) const {
    return {wanted_part(ScalarTrace::correction(inner, outer, sign).front())};
  }

  [[nodiscard]] FaceTerm boundary_term(const Trace& /*inner*/, const BoundaryNode& at) const {
    if (boundary_.terms == nullptr) return {};
    return {boundary_.terms[at.number * boundary_.face_size + at.line]};
  }

  void prefetch(const LookAhead<S>& ahead) const {
    prefetch_carried(ahead, own_);
    if constexpr (is_dual<Number>) prefetch_carried(ahead, change_);
    ahead.cells(result_);
  }

  void begin(int /*batch*/) {}
  void finish(int /*batch*/) {}

  void add_line(const Line<S>& line, const FaceTerm& lower, const FaceTerm& upper) {
    std::array<Pack, S::n> fluxes;
    for (int i = 0; i < S::n; ++i) {
      fluxes[i] =
          wanted_part(read(&Carried::values, line.batch, line.node(i)) *
                      read(&Carried::velocities, line.batch, line.axis * S::nodes + line.node(i)));
    }
    weigh_by_areas(space_, line, false, fluxes);
    std::array<Pack, S::n> divergence = basis_.derivative(fluxes);
    weigh_by_areas(space_, line, true, divergence);
    divergence.front() += basis_.lift * lower.front();
    divergence.back() += basis_.lift * upper.front();
    Pack* totals = result_[line.batch];
    for (int i = 0; i < S::n; ++i) {
      Pack& total = totals[line.node(i)];
      total = (line.axis == 0 ? Pack{} : total) - line.scale * divergence[i];
    }
  }

 private:
  [[nodiscard]] Number read(FieldView<const Pack> Carried::*field, int batch, Index place) const {
    if constexpr (is_dual<Number>) {
      return {(own_.*field)[batch][place], (change_.*field)[batch][place]};
    } else {
      return (own_.*field)[batch][place];
    }
  }
  static Pack wanted_part(Pack value) { return value; }
  static Pack wanted_part(const Dual<Pack>& value) { return value.derivative; }

  const Space& space_;
  LineBasis<S::n> basis_;
  Carried own_;
  Carried change_;
  CarriedBoundary boundary_;
  FieldView<Pack> result_;
};

/// The transpose of CarriedKernel, term by term.
template <class S>
class CarriedAdjointKernel {
 public:
  static constexpr MortarRule mortar_rule = {.first_tested = ScalarTrace::flux, .tested_count = 1};

  /// A ScalarTrace with the test function in place of the flux.
  using Trace = std::array<Pack, ScalarTrace::size>;

  CarriedAdjointKernel(const Space& space, const Carried& own, FieldView<const Pack> tests,
                       double weight, const CarriedRows<Pack>& sums)
      : space_(space),
        basis_(space.basis()),
        own_(own),
        tests_(tests),
        weight_(weight),
        sums_(sums) {}

  [[nodiscard]] Trace trace(const Line<S>& line, int side) const {
    const Index node = line.end(side);
    return {own_.values[line.batch][node], tests_[line.batch][node],
            own_.speeds[line.batch][line.axis * S::nodes + node]};
  }

  [[nodiscard]] Trace face_term(const Trace& inner, const Trace& outer, double sign) const {
    return ScalarTrace::transposed(inner, outer, sign);
  }

  void prefetch(const LookAhead<S>& ahead) const {
    prefetch_carried(ahead, own_);
    ahead.traced(tests_);
    if (sums_.values.data != nullptr) ahead.cells(sums_.values);
    ahead.template cells<S::dimension>(sums_.velocities);
    ahead.template cells<S::dimension>(sums_.speeds);
  }

  void begin(int /*batch*/) {}
  void finish(int /*batch*/) {}

  void add_line(const Line<S>& line, const Trace& lower, const Trace& upper) {
    std::array<Pack, S::n> tests = line.read(tests_[line.batch]);
    weigh_by_areas(space_, line, true, tests);
    std::array<Pack, S::n> by_flux = basis_.derivative_adjoint(tests);
    weigh_by_areas(space_, line, false, by_flux);
    by_flux.front() -= basis_.lift * lower[ScalarTrace::flux];
    by_flux.back() -= basis_.lift * upper[ScalarTrace::flux];

    const Pack scale = line.scale * space_.occupied(line.batch);
    const Index first = line.axis * S::nodes;
    for (int i = 0; i < S::n; ++i) {
      const Index node = line.node(i);
      sums_.velocities[line.batch][first + node] -=
          scale * by_flux[i] * own_.values[line.batch][node];
      if (sums_.values.data != nullptr)
        sums_.values[line.batch][node] -=
            weight_ * scale * by_flux[i] * own_.velocities[line.batch][first + node];
    }
    for (int side = 0; side < 2; ++side) {
      const Trace& face = side == 0 ? lower : upper;
      sums_.speeds[line.batch][first + line.end(side)] +=
          basis_.lift * scale * face[ScalarTrace::speed];
      if (sums_.values.data != nullptr)
        sums_.values[line.batch][line.end(side)] +=
            weight_ * basis_.lift * scale * face[ScalarTrace::state];
    }
  }

 private:
  const Space& space_;
  LineBasis<S::n> basis_;
  Carried own_;
  FieldView<const Pack> tests_;
  double weight_;
  CarriedRows<Pack> sums_;
};

}  // namespace

void carry(const Space& space, const Carried& own, const CarriedBoundary& boundary,
           FieldView<Pack> result, bool skips_interior) {
  dispatch(space, [&]<class S>(S /*shape*/) {
    CarriedKernel<S, Pack> kernel(space, own, {}, boundary, result);
    for_each_line<S>(space, kernel, skips_interior);
  });
}

void carry_in(const Space& space, int batch, const Carried& own, FieldView<Pack> result) {
  dispatch(space, [&]<class S>(S /*shape*/) {
    CarriedKernel<S, Pack> kernel(space, own, {}, {}, result);
    for_each_line_in<S>(space, kernel, batch);
  });
}

void carry_tangent(const Space& space, const Carried& own, const Carried& change,
                   const CarriedBoundary& boundary, FieldView<Pack> result) {
  dispatch(space, [&]<class S>(S /*shape*/) {
    CarriedKernel<S, Dual<Pack>> kernel(space, own, change, boundary, result);
    for_each_line<S>(space, kernel);
  });
}

void carry_adjoint(const Space& space, const Carried& own, FieldView<const Pack> tests,
                   double weight, const CarriedRows<Pack>& sums) {
  dispatch(space, [&]<class S>(S /*shape*/) {
    CarriedAdjointKernel<S> kernel(space, own, tests, weight, sums);
    for_each_line<S>(space, kernel);
  });
}

}  // namespace igrad
