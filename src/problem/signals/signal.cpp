#include "problem/signals/signal.hpp"

#include <algorithm>
#include <cmath>

#include "base/sorting.hpp"
#include "case/boundary_map.hpp"
#include "case/gas/gas_keys.hpp"
#include "expression/derivative.hpp"
#include "expression/symbol.hpp"
#include "expression/time_jumps.hpp"
#include "problem/signals/curve_scales.hpp"
#include "problem/signals/typical_state.hpp"

namespace igrad {
namespace {

using Pieces = std::vector<Cubature::Piece>;

/// Time steps need an accurate division of time, but only a rough division of space.
constexpr Cubature::Tolerance for_steps = {
    .of_whole = 1e-6, .of_piece = 1e-4, .spatial_weight = 1e-3};
/// Sampling a peak takes more time steps than integrating it does.
constexpr Cubature::Tolerance for_peaks = {
    .of_whole = 1e-8, .of_piece = 1e-7, .spatial_weight = 1e-3};
/// A measured trace changes slope at every row, so only its larger features are looked for.
constexpr Cubature::Tolerance for_traces = {
    .of_whole = 3e-4, .of_piece = 1e-4, .spatial_weight = 1e-3};

constexpr std::size_t most_flips = 20'000;
/// The limit is lower for a measured trace, whose noise crosses a threshold again and again.
constexpr std::size_t most_flips_of_trace = 200;

bool uses_trace(const Expression& expression) {
  return std::ranges::count(expression.nodes(), Opcode::series, &ExpressionNode::opcode) > 0;
}

/// The expression minus its value at t = 0, beside which a short pulse would look negligible. A
/// front that runs through the region is held still, since time steps follow such a wave anyway.
Expression change_of(const Expression& expression, const Region& region) {
  Graph graph;
  const int time = graph.leaf(Opcode::time);
  const auto at_start = [&](const Expression& part) {
    return graph.insert(
        part, [&](int position) { return position == time ? graph.constant(0) : position; });
  };
  const int now = graph.insert(expression, [&](int position) {
    if (!is_comparison(graph.nodes()[position].opcode)) return position;
    const Expression condition = graph.extract(position);
    return varies_in_space(condition, region) ? at_start(condition) : position;
  });
  return graph.extract(graph.apply(Opcode::subtract, {now, at_start(expression)}));
}

/// If very short pieces cover a tenth of the region, keeps only the pieces that are much shorter
/// still. Such widespread roughness is a trace's noise, which averages out over the Runge-Kutta
/// stages.
void drop_noise(Pieces& pieces, const Region& region) {
  const auto duration = [](const Cubature::Piece& piece) {
    return piece.region[time_axis].width();
  };
  std::ranges::stable_sort(pieces, {}, duration);
  double covered = 0;
  for (const Cubature::Piece& piece : pieces) {
    covered += measure_of(piece.region);
    if (covered < measure_of(region) / 10) continue;
    const double usual = duration(piece);
    if (usual < region[time_axis].width() / 100)
      std::erase_if(pieces, [&](const auto& other) { return duration(other) > usual / 4; });
    return;
  }
}

/// Whether the errors of the steps' quadrature stay within the signal's tolerance.
bool is_resolved(const Signal& signal, const auto& step_in) {
  double error = 0;
  for (const Cubature::Piece& piece : signal.pieces)
    error += piece.magnitude * std::min(1.0, std::pow(step_in(piece) / piece.rough_duration, 4));
  return error <= signal.tolerance * signal.magnitude;
}

/// The derivative of a signal by one parameter, or the sum of those by several.
struct Variation {
  std::span<const int> parameters;
  Expression derivative;
  double effort = 1;  ///< This variation's share of the work on all of a signal's derivatives.

  [[nodiscard]] bool moves(const Expression& expression) const {
    return std::ranges::any_of(expression.parameters(), [&](int parameter) {
      return std::ranges::binary_search(parameters, parameter);
    });
  }
};

/// Finds the jumps of each signal in time, and the time steps that resolve the signal.
class SignalSearch {
 public:
  SignalSearch(const Case& setup, std::span<const double> parameters)
      : setup_(setup), parameters_(parameters) {}

  void add(Signal signal);
  /// Returns the signals that were added, followed by their derivatives by the parameters.
  std::vector<Signal> finish();

 private:
  void set_searched_expression(Signal& signal, const Expression& expression) const;
  void find_jumps(Signal& signal, const Variation* variation) const;
  [[nodiscard]] bool closes_window(const Signal& signal, Bounds flip) const;
  void find_pieces(Signal& signal, const Variation* variation) const;
  void find_steps(Signal& signal, std::size_t earlier_count) const;
  [[nodiscard]] double magnitude_of(const Signal& signal) const;
  void add_derivatives(Signal signal, std::size_t earlier_count);
  void add_derivative(Signal signal, const Variation& variation, double whole,
                      std::size_t earlier_count);
  void add_curves(Signal signal);

  const Case& setup_;
  std::span<const double> parameters_;
  std::vector<Signal> signals_;
};

void SignalSearch::set_searched_expression(Signal& signal, const Expression& expression) const {
  signal.expression = at_typical_state(expression, setup_);
  // A factor such as max(p - 2, 0) may be 0 at the usual state, so other states are tried.
  for (const TypicalState state : {TypicalState::far_above, TypicalState::far_below}) {
    if (!setup_.is_revised() || !expression.uses_time()) break;
    const Bounds range = BoundsOf(signal.expression, parameters_)(signal.region);
    if (range.width() == 0) signal.expression = at_typical_state(expression, setup_, state);
  }
  if (signal.role == Signal::Role::side || signal.role == Signal::Role::peak)
    signal.expression = change_of(signal.expression, signal.region);
}

/// Whether a flip ends the time window in which a peak is sought. Inside that window, the peak's
/// expression depends more on the flow than outside.
bool SignalSearch::closes_window(const Signal& signal, Bounds flip) const {
  Graph graph;
  const auto at = [&](TypicalState state) {
    return Symbol{&graph, graph.insert(at_typical_state(signal.source, setup_, state))};
  };
  const Symbol above = at(TypicalState::far_above);
  Cubature response((above - at(TypicalState::far_below)).expression(), parameters_);
  const auto response_at = [&](double time) {
    return response.whole(at_instant(signal.region, time), {.of_whole = 1e-2}).magnitude;
  };
  return response_at(flip.low) > response_at(flip.high);
}

void SignalSearch::find_jumps(Signal& signal, const Variation* variation) const {
  std::vector<Bounds> flips;
  const Expression& searched = variation != nullptr ? variation->derivative : signal.source;
  for (TimeCondition& condition : time_conditions(searched, parameters_)) {
    // A derivative jumps where its parameter moves a break in slope. A time step that ended there
    // would leave the objective without a derivative at the parameter's present value.
    if (variation != nullptr && variation->moves(condition.argument)) continue;
    if (varies_in_space(condition.argument, signal.region)) continue;
    const bool is_measured = !signal.drives_flow() && uses_trace(condition.argument);
    const auto own =
        condition.flips_in(signal.region, is_measured ? most_flips_of_trace : most_flips);
    if (own) flips.insert(flips.end(), own->begin(), own->end());
    signal.flips_too_often = signal.flips_too_often || !own;
  }
  join_overlaps(flips);
  Cubature cubature(signal.expression, parameters_);
  for (const Bounds& flip : flips) {
    const double size = jump_across(cubature, signal.region, flip);
    if (size == 0) continue;
    signal.jumps.push_back(
        {flip, size, signal.role == Signal::Role::peak && closes_window(signal, flip)});
  }
}

void SignalSearch::find_pieces(Signal& signal, const Variation* variation) const {
  if (!signal.expression.uses_time()) return;
  if (setup_.is_revised()) find_jumps(signal, variation);
  std::vector<Bounds> gaps(signal.jumps.size());
  std::ranges::transform(signal.jumps, gaps.begin(), &Signal::Jump::times);
  // A forcing or a boundary state is resolved in full, including its noise.
  const bool skips_noise =
      (variation != nullptr || !signal.drives_flow()) && uses_trace(signal.expression);
  Cubature::Tolerance tolerance = for_steps;
  if (signal.role == Signal::Role::peak) tolerance = for_peaks;
  if (skips_noise) tolerance = for_traces;
  if (variation != nullptr) tolerance.effort = variation->effort;
  signal.pieces = Cubature(signal.expression, parameters_).divide(signal.region, tolerance, gaps);
  for (const Cubature::Piece& piece : signal.pieces) signal.magnitude += piece.magnitude;
  if (skips_noise) drop_noise(signal.pieces, signal.region);
}

/// Sets resolving_step, and covered_from if one of the first `earlier_count` signals already forces
/// steps that resolve this signal.
void SignalSearch::find_steps(Signal& signal, std::size_t earlier_count) const {
  const double end = setup_.time.duration();
  double step = end;
  while (step > 1e-15 * end && !is_resolved(signal, [&](const auto&) { return step; })) step *= 0.8;
  signal.resolving_step = step;
  for (const Signal& earlier : std::span(signals_).first(step < end ? earlier_count : 0)) {
    if (earlier.resolving_step >= std::min(end, signal.covered_from)) continue;
    const auto earlier_step = [&](const Cubature::Piece& piece) {
      return earlier.step_along_pieces(piece.region[time_axis].middle(), end);
    };
    if (std::isinf(earlier.covered_from) && is_resolved(signal, earlier_step))
      signal.covered_from = earlier.resolving_step;
  }
}

double SignalSearch::magnitude_of(const Signal& signal) const {
  if (signal.expression.uses_time()) return signal.magnitude;
  return Cubature(signal.expression, parameters_)
      .whole(signal.region, {.of_whole = 1e-2})
      .magnitude;
}

void SignalSearch::add(Signal signal) {
  set_searched_expression(signal, signal.source);
  if (signal.expression.constant()) return;
  if (signal.role == Signal::Role::peak && !uses_trace(signal.source)) signal.tolerance = 1e-4;
  if (signal.role != Signal::Role::final_integrand) find_pieces(signal, nullptr);
  find_steps(signal, signal.drives_flow() ? 0 : signals_.size());
  signals_.push_back(std::move(signal));
}

// If every derivative is about as long as the whole expression, as under a tanh of a long sum, the
// cost grows as the square of that length. So the parameters beyond a budget are varied together.
void SignalSearch::add_derivatives(Signal signal, std::size_t earlier_count) {
  const std::span<const int> all = signal.source.parameters();
  if (signal.role == Signal::Role::final_integrand || all.empty()) return;
  // The entries of a curve are varied together. add_curves() keeps steps from missing single ones.
  std::vector<int> parameters;
  std::vector<Curve> curves;
  for (const ExpressionNode& node : signal.source.nodes()) {
    if (node.opcode == Opcode::parameter) parameters.push_back(node.index);
    if (node.opcode == Opcode::curve) curves.push_back(node.curve);
  }
  sort_uniquely(parameters);
  sort_uniquely(curves);
  const auto count = static_cast<double>(parameters.size() + curves.size());
  const double whole = magnitude_of(signal);
  signal.jumps = {};
  signal.pieces = {};
  signal.magnitude = 0;
  signal.covered_from = std::numeric_limits<double>::infinity();
  Differentiation differentiation(signal.source);
  std::ptrdiff_t budget = 10'000 + 30 * std::ssize(signal.source.nodes());
  for (std::size_t first = 0; first < parameters.size();) {
    const std::span<const int> own =
        std::span(parameters).subspan(first, budget > 0 ? 1 : std::dynamic_extent);
    const Variation variation{own, differentiation.by(own),
                              static_cast<double>(own.size()) / count};
    add_derivative(signal, variation, whole, earlier_count);
    budget -= std::ssize(variation.derivative.nodes());
    first += own.size();
  }
  for (const Curve& curve : curves) {
    const std::span<const int> entries(std::ranges::lower_bound(all, curve.first), curve.count);
    add_derivative(signal, {entries, differentiation.by(curve), 1 / count}, whole, earlier_count);
  }
}

/// Adds a signal for each curve in time, which asks for a time step between every two entries.
void SignalSearch::add_curves(Signal signal) {
  if (signal.role == Signal::Role::final_integrand) return;
  for (const CurveScale& scale : curve_scales(at_typical_state(signal.source, setup_),
                                              signal.region, time_axis, parameters_)) {
    signal.resolving_step = scale.spacing;
    signal.pieces.assign(scale.spans.size(), {signal.region});
    for (std::size_t i = 0; i < scale.spans.size(); ++i)
      signal.pieces[i].region[time_axis] = scale.spans[i];
    signals_.push_back(signal);
  }
}

void SignalSearch::add_derivative(Signal signal, const Variation& variation, double whole,
                                  std::size_t earlier_count) {
  const Expression& derivative = variation.derivative;
  const bool is_amplitude = !variation.moves(derivative);
  const bool may_shape_mesh = is_amplitude && signal.role == Signal::Role::forcing;
  if (!derivative.uses_time() && !(may_shape_mesh && varies_in_space(derivative, signal.region)))
    return;
  set_searched_expression(signal, derivative);
  find_pieces(signal, &variation);

  // Steps that resolve a signal also resolve its significant terms. The derivatives of such terms
  // are rougher, and get a loose tolerance that only keeps them from being missed.
  const double part = std::abs(parameters_[variation.parameters.front()]) * magnitude_of(signal);
  const bool is_hidden = whole == 0 || part < 0.01 * whole;
  if (!is_hidden && !(is_amplitude && part < 0.5 * whole)) signal.tolerance *= 100;
  signal.concerns_mesh = signal.concerns_mesh && is_amplitude && is_hidden;
  find_steps(signal, earlier_count);
  signals_.push_back(std::move(signal));
}

std::vector<Signal> SignalSearch::finish() {
  const std::size_t count = signals_.size();
  for (std::size_t i = 0; i < count; ++i) {
    if (setup_.is_revised()) add_derivatives(signals_[i], count);
    const Signal& own = signals_[i];
    add_curves({own.origin, own.role, own.source, own.region, false});
  }
  return std::move(signals_);
}

Region region_seen_by(const Integral& integral, Region whole) {
  if (integral.on) return on_surface(whole, *integral.on);
  for (int axis = 0; integral.at && !integral.is_fixed_in_space && axis < time_axis; ++axis)
    whole[axis] = {(*integral.at)[axis], (*integral.at)[axis]};
  return whole;
}

/// The integrand, with the position of a point that is fixed in space.
Expression integrand_seen_by(const Integral& integral) {
  if (!integral.is_fixed_in_space) return integral.integrand;
  const std::vector<Expression> position(integral.at->begin(), integral.at->end());
  return integral.integrand.at_nodes().through(position);
}

void add_integrands(const Case& setup, const ObjectiveSettings& objective, SignalSearch& search) {
  using Role = Signal::Role;
  const Region whole = region_of(setup.box, {setup.time.start, setup.time.end});
  for (const auto& [kind, integrals] : objective.kinds()) {
    for (const Integral& integral : *integrals) {
      const std::string origin = setup.where("objective." + kind + "." + integral.name);
      if (integral.is_over_gas())
        search.add({origin, Role::final_integrand, integral.integrand, whole});
      if (!setup.is_revised() || integrals == &objective.terminal ||
          !integral.integrand.uses_time())
        continue;
      const Role role = integrals == &objective.peak ? Role::peak : Role::running;
      search.add({origin, role, integrand_seen_by(integral), region_seen_by(integral, whole),
                  integral.is_over_gas()});
    }
  }
}

}  // namespace

double Signal::step_along_pieces(double time, double size) const {
  for (const Cubature::Piece& piece : pieces) {
    const Bounds& span = piece.region[time_axis];
    // A step ends before a piece, or is no longer than it.
    if (time < span.high - 1e-3 * span.width())
      size = std::min(size, std::max(span.width(), span.low - time));
  }
  return size;
}

double Signal::peak_time(double first, double last) const {
  std::pair<double, double> highest = {0, first};
  for (const Cubature::Piece& piece : pieces) {
    if (piece.peak_time >= first && piece.peak_time <= last)
      highest = std::max(highest, {piece.peak, piece.peak_time});
  }
  return highest.second;
}

std::vector<Signal> signals_of(const Case& setup, std::span<const double> parameters) {
  SignalSearch search(setup, parameters);
  const Region whole = region_of(setup.box, {setup.time.start, setup.time.end});
  for (int i = 0; i < std::ssize(setup.forcing); ++i) {
    search.add({setup.where(key_of_component(setup, "forcing", {"mass", "momentum", "energy"}, i)),
                Signal::Role::forcing, setup.forcing[i], whole});
  }
  for (int face = 0; face < std::ssize(setup.sides); ++face) {
    for (const BoundaryCondition& condition : setup.sides[face]) {
      for (const Expression& value : condition.values()) {
        if (!value.uses_time()) continue;
        search.add({condition.origin, Signal::Role::side, value, on_surface(whole, face),
                    setup.is_revised() && face != Integral::solid, face, &condition});
      }
    }
  }
  if (setup.objective) add_integrands(setup, *setup.objective, search);
  return search.finish();
}

}  // namespace igrad
