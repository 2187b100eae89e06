// The derivatives of every term in all_term_kinds(), on the cases in term_cases/.

#include <gtest/gtest.h>

#include <cmath>
#include <filesystem>
#include <random>
#include <set>

#include "base/parallel.hpp"
#include "flow/boundary/face_points.hpp"
#include "flow/term_list.hpp"
#include "manual/drag.hpp"
#include "state/shape.hpp"
#include "state/statistics.hpp"
#include "support/fields.hpp"
#include "support/test_cases.hpp"

namespace igrad::test {
namespace {

const std::filesystem::path term_cases = IGRAD_SOURCE_DIR "/tests/flow/term_cases";

Case load_term_case(const std::filesystem::path& path, const std::string& scheme) {
  return load_case(read_case_file(path), path,
                   {"igr.scheme=" + scheme, "mesh.degree=" + std::to_string(usual_degree())});
}

/// In 2D and 3D two cells are split, so that hanging faces meet the boundary.
std::shared_ptr<const Mesh> mesh_with_hanging_faces(const Box& box) {
  std::vector<Quadrant> splits;
  if (box.dimension > 1) splits = {{{0, 0, 0}, 0}, {{box.cells[0] - 1, 1, 0}, 0}};
  return std::make_shared<Mesh>(MPI_COMM_WORLD, box, splits);
}

/// What a stage gives, or a derivative of that. Only this rank's loads are held.
struct Outcome {
  void add(double weight, const Outcome& other) {
    result.add(weight, other.result);
    loads.resize(std::max(loads.size(), other.loads.size()));
    for (std::size_t i = 0; i < other.loads.size(); ++i) loads[i] += weight * other.loads[i];
  }

  [[nodiscard]] double load_norm() const {
    double sum = 0;
    for (const Pack load : loads) sum += sum_of_lanes(load * load);
    return std::sqrt(sum_over_ranks(MPI_COMM_WORLD, sum));
  }

  Field result;
  std::vector<Pack> loads;
};

/// A change of the state and of the parameters.
struct Change {
  const char* name;
  Field state;
  ParameterVector parameters;
};

/// One Euler step of some terms, from a state that is rough from node to node.
class RoughStep {
 public:
  RoughStep(const Case& setup, const Space& space, std::vector<TermKind> kinds)
      : setup_(setup), space_(space), kinds_(std::move(kinds)) {
    // With too little mass and energy at the first node of each cell, the floors have work to do.
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      for (const Index c : {density_component, energy_component(space.dimension())}) {
        const Index place = c * space.nodes_per_cell();
        loss_[batch][place] = -0.97 * space.occupied(batch) * state_[batch][place];
      }
    }
    take(terms_, Goal::rate, state_, sigma_, unstabilised_, flow_,
         space.is_mapped() ? &flux_rate_ : nullptr);
    flow_.unstabilised = &unstabilised_;
  }

  /// The outcome after a change of this size.
  Outcome outcome(const Change& change, double size) {
    Case moved = setup_;
    for (std::size_t i = 0; i < moved.parameter_values.size(); ++i)
      moved.parameter_values[i] += size * change.parameters.parameters[i];
    const Space space = space_for(moved, mesh_with_hanging_faces(moved.box));
    Field state = random_state(space, 1, setup_.composition.count());
    state.add(size, change.state);
    Field sigma(space, 1);
    Field result = blank();
    Field own_result(space, result.components());
    Snapshot flow;
    interventions += take(TermList(kinds_, moved, space), Goal::stabilised_result, state, sigma,
                          own_result, flow);
    result.copy_from(own_result);
    return {std::move(result), flow.loads};
  }

  Outcome tangent(const Change& change) {
    Field result = blank();
    Guess guess(space_, 0);
    const auto metrics = metrics_tangent(setup_, space_, change.parameters);
    StageTangent stage{
        .change = {change.parameters, change.state, nullptr, {}, metrics ? &*metrics : nullptr},
        .scratch = scratch_,
        .solve = {&guess},
        .wants_loads = true,
        .pass = {Update(result, duration_).add(1, change.state)}};
    terms_.tangent(Goal::stabilised_result, flow_, stage);
    return {std::move(result), stage.change.loads};
  }

  /// The adjoint's value for the product of the outcome's tangent with `seed`.
  double by_adjoint(const Outcome& seed, const Change& change) {
    Field adjoint = blank();
    adjoint.copy_from(seed.result);
    Field by_state = blank();
    Field by_sigma(space_, 1);
    Guess guess(space_, 0);
    std::optional<Field> by_metrics;
    if (space_.is_mapped()) by_metrics.emplace(space_, space_.metrics().layout().count());
    Accumulator sums(setup_, by_state, duration_, &by_sigma, {by_metrics ? &*by_metrics : nullptr});
    StageAdjoint stage{.adjoint = &adjoint,
                       .by_loads = seed.loads,
                       .update = Update(by_state, duration_).add(1, adjoint),
                       .sums = sums,
                       .scratch = scratch_,
                       .solve = {&guess}};
    terms_.adjoint(Goal::stabilised_result, flow_, stage);
    ParameterVector share = sums.total();
    if (by_metrics) ShapeGradient(setup_, *by_metrics, share).pull_back(share);
    const std::vector<double> gradient = total_gradient(MPI_COMM_WORLD, setup_, share);
    return inner_product(by_state, change.state) +
           duration_ * std::inner_product(gradient.begin(), gradient.end(),
                                          change.parameters.parameters.begin(), 0.0);
  }

  [[nodiscard]] double product(const Outcome& seed, const Outcome& tangent) const {
    double share = 0;
    for (std::size_t i = 0; i < tangent.loads.size(); ++i)
      share += sum_of_lanes(seed.loads[i] * tangent.loads[i]);
    return inner_product(seed.result, tangent.result) +
           duration_ * sum_over_ranks(MPI_COMM_WORLD, share);
  }

  Interventions interventions;

 private:
  [[nodiscard]] Field blank() const { return {space_, setup_.state_components()}; }

  Interventions take(const TermList& terms, Goal goal, const Field& state, Field& sigma,
                     Field& result, Snapshot& flow, Field* flux_rate = nullptr) const {
    Guess guess(state.space(), 0);
    Stage stage{.flow = {0.3, &state, nullptr, 1.2 * crossing_rate_},
                .solve = {&guess},
                .room_for_sigma = &sigma,
                .wants_loads = true,
                .pass = {Update(result, duration_).add(1, state).add(1, loss_)},
                .room_for_flux_rate = flux_rate};
    terms.apply(goal, stage);
    flow = stage.flow;
    return stage.interventions;
  }

  const Case& setup_;
  const Space& space_;
  std::vector<TermKind> kinds_;
  TermList terms_{kinds_, setup_, space_};
  Scratch scratch_{space_};
  Field state_ = random_state(space_, 1, setup_.composition.count());
  double crossing_rate_ = statistics_of(setup_, state_).crossing_rate;
  double duration_ = 0.02 / crossing_rate_;
  Field loss_ = blank();
  Field sigma_{space_, 1};
  Field unstabilised_ = blank();
  Field flux_rate_ = blank();
  Snapshot flow_;
};

std::vector<Change> random_changes(const Case& setup, const Space& space) {
  const int components = setup.state_components();
  std::vector<Change> changes;
  changes.push_back({"the state", random_field(space, components, 2), ParameterVector(setup)});
  changes.push_back({"the parameters", Field(space, components), ParameterVector(setup)});
  std::mt19937 random(3);
  for (const int parameter : all_parameters(setup)) {
    const double share = std::uniform_real_distribution(0.5, 1.0)(random);
    changes.back().parameters.add(share * setup.parameter_values[parameter],
                                  direction_of(setup, parameter));
  }
  return changes;
}

Outcome random_seed(const Case& setup, const Space& space) {
  Outcome seed{random_field(space, setup.state_components(), 4),
               std::vector<Pack>(FacePoints(setup, space).all_loads())};
  std::mt19937 random(5);
  for (Pack& pack : seed.loads) {
    for (int lane = 0; lane < lane_count; ++lane)
      pack[lane] = std::uniform_real_distribution(-0.1, 0.1)(random);
  }
  return seed;
}

bool makes_the_pass(const TermKind& kind) { return std::string_view(kind.name) == "Euler fluxes"; }

bool is_essential(const TermKind& kind) {
  return makes_the_pass(kind) ||
         std::set<std::string_view>{"gas law", "carriers", "transport"}.contains(kind.name);
}

/// What has really been at work in the checks so far.
struct Coverage {
  std::set<std::string> terms;
  Interventions interventions;
};

/// Adds the terms one by one, and holds each one's errors to the size of its own contribution. The
/// terms without which no stage runs come first, and together.
void check_derivatives(const Case& setup, const std::vector<TermKind>& kinds, Coverage& coverage) {
  const Space space = space_for(setup, mesh_with_hanging_faces(setup.box));
  const std::vector<Change> changes = random_changes(setup, space);
  const Outcome seed = random_seed(setup, space);
  std::vector<TermKind> order = kinds;
  const auto first_optional = std::stable_partition(order.begin(), order.end(), is_essential);

  std::set<std::string_view> added;
  std::vector<Outcome> before;
  for (const Change& change : changes) {
    before.push_back({Field(space, change.state.components()), {}});
    before.back().result.copy_from(change.state);
  }
  for (const TermKind& kind : order) {
    added.insert(kind.name);
    if (std::ssize(added) < first_optional - order.begin()) continue;
    std::vector<TermKind> present = kinds;
    std::erase_if(present, [&](const TermKind& own) { return !added.contains(own.name); });
    RoughStep step(setup, space, present);
    for (std::size_t i = 0; i < changes.size(); ++i) {
      SCOPED_TRACE(std::string(kind.name) + ", by " + changes[i].name);
      Outcome tangent = step.tangent(changes[i]);
      before[i].add(-1, tangent);
      const double own_size = l2_norm(before[i].result);
      for (const TermKind& own : present) {
        if (own_size > 1e-5 && (own.name == kind.name || is_essential(own)))
          coverage.terms.insert(own.name);
      }

      EXPECT_NEAR(step.by_adjoint(seed, changes[i]), step.product(seed, tangent),
                  1e-10 * own_size + 1e-14);

      constexpr double size = 1e-6;
      Outcome error = step.tangent(changes[i]);
      error.add(-0.5 / size, step.outcome(changes[i], size));
      error.add(0.5 / size, step.outcome(changes[i], -size));
      EXPECT_LE(l2_norm(error.result), 1e-5 * own_size + 1e-8);
      EXPECT_LE(error.load_norm(), 1e-6 * tangent.load_norm());
      before[i] = std::move(tangent);
    }
    coverage.interventions += step.interventions;
  }
}

TEST(EveryTerm, HasATangentThatMatchesDifferencesAndAnAdjointThatMatchesItsTangent) {
  Coverage coverage;
  const std::filesystem::directory_iterator files(term_cases);
  for (const auto& path : std::set<std::filesystem::path>(begin(files), end(files))) {
    for (const std::string scheme : {"paper", "robust"}) {
      const std::string name = path.filename().string();
      const auto is_of = [&](const char* kind) { return name.starts_with(kind); };
      if (scheme == "paper" &&
          std::ranges::any_of(std::array{"mapped", "steady", "gas", "viscous"}, is_of))
        continue;
      SCOPED_TRACE(testing::Message() << name << ", " << scheme);
      const Case setup = load_term_case(path, scheme);
      check_derivatives(setup, term_kinds_of(setup), coverage);
    }
  }
  for (const TermKind& kind : all_term_kinds()) {
    EXPECT_TRUE(coverage.terms.contains(kind.name))
        << kind.name << " has no effect in any case in " << term_cases;
  }
  EXPECT_GT(sum_over_ranks(MPI_COMM_WORLD, 1.0 * coverage.interventions.capped_nodes), 0);
  EXPECT_GT(sum_over_ranks(MPI_COMM_WORLD, 1.0 * coverage.interventions.floored_cells), 0);
}

/// The case's terms, with the line that docs/contributing.md adds to the list.
std::vector<TermKind> kinds_with_drag(const Case& setup) {
  const std::vector<TermKind> added = {
#include "manual/drag_line.inc"
  };
  std::vector<TermKind> kinds = term_kinds_of(setup);
  if (added[0].is_in(setup)) kinds.insert(std::ranges::find_if(kinds, makes_the_pass), added[0]);
  return kinds;
}

TEST(TermInTheManual, PassesTheSameTest) {
  const Case setup = load_term_case(term_cases / "channel.toml", "robust");
  Coverage coverage;
  check_derivatives(setup, kinds_with_drag(setup), coverage);
  EXPECT_TRUE(coverage.terms.contains("drag"));
}

TEST(TermInTheManual, SlowsAUniformStreamAndLimitsTheStep) {
  const Case setup = load_case(R"(
      parameters.drag = 3
      mesh = { cells = [3, 2], degree = )" +
                                   std::to_string(usual_degree()) + R"( }
      igr.alpha = 0
      time.end = 1
      initial = { density = 1, pressure = 1 })",
                               "stream.toml", {});
  const Space space = space_on(setup.box, setup.degree);
  const TermList terms(kinds_with_drag(setup), setup, space);
  const std::array stream = {1.0, 0.5, -0.2, 4.0};
  Field state = tabulated(space, 4, [&](int /*cell*/, int /*node*/, int c) { return stream[c]; });
  state.fill_vacant_lanes();
  Field rate(space, 4);
  Stage stage{.flow = {0, &state}, .pass = {Update(rate, 1)}};
  terms.apply(Goal::rate, stage);
  const std::array expected = {0.0, -1.5, 0.6, 0.0};
  for (int c = 0; c < 4; ++c) EXPECT_NEAR(integrals_of(rate)[c], expected[c], 1e-13);
  EXPECT_EQ(terms.step_limit(stage.flow).stiffness, 3);
}

}  // namespace
}  // namespace igrad::test
