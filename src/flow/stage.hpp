#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string_view>

#include "dg/kernels/update.hpp"
#include "elliptic/guess.hpp"
#include "elliptic/sip_solver.hpp"
#include "state/accumulator.hpp"
#include "state/snapshot.hpp"

// What the terms of the equations share while they compute one Runge-Kutta stage, its tangent or
// its adjoint.

namespace igrad {

/// The one pass over memory that forms a stage's result. Terms add their parts to it, and the pass
/// runs when all have done so.
struct Pass {
  /// Adds a Field, or a view of one, to the rate. It is read during the pass.
  void add_source(const auto& source) { update.add(update.rate_weight, source); }

  void begin(int batch) const {
    for (const auto& work : before_batch) work(batch);
  }
  void finish(int batch) const {
    for (const auto& work : after_batch) work(batch);
  }

  Update update = {};
  /// Work on each batch while it is in cache, before and after its result is formed.
  std::vector<std::function<void(int)>> before_batch = {};
  std::vector<std::function<void(int)>> after_batch = {};
  /// What the boundary adds to the numerical flux, by boundary face, component and line of nodes.
  const Pack* boundary_terms = nullptr;
  /// The same for the carried components.
  const Pack* carried_boundary_terms = nullptr;
  /// Whether the kernel checks that the result is admissible. A term that corrects the result after
  /// each batch turns this off, and makes the check itself.
  bool checks_result = true;
  /// The kernel that makes the pass. EulerFluxes sets it.
  std::function<void()> run = {};
};

/// How a stage's elliptic equation is solved.
struct SigmaSolve {
  Guess* guess = nullptr;
  /// If null, the solve is neither counted nor remembered, so that output changes no result.
  SolveCounts* counts = nullptr;
};

/// How often the scheme's safeguards have acted, summed over stages.
struct Interventions {
  void operator+=(const Interventions& more) {
    floored_cells += more.floored_cells;
    capped_nodes += more.capped_nodes;
  }

  std::int64_t floored_cells = 0;
  std::int64_t capped_nodes = 0;
};

struct Stage {
  Snapshot flow;
  SigmaSolve solve = {};
  Field* room_for_sigma = nullptr;  ///< Needed if the flow comes without its sigma.
  bool wants_loads = false;
  Pass pass = {};
  Field* room_for_flux_rate =
      nullptr;  ///< If given, Snapshot::flux_rate is computed. On maps only.

  // This rank's share of the outcome.
  Interventions interventions = {};
  bool is_admissible = true;
};

/// Fields that terms need only for derivatives. The stepper owns them, because a tape of recorded
/// steps keeps the terms of many meshes alive, and each would otherwise hold such fields.
class Scratch {
 public:
  explicit Scratch(const Space& space) : space_(&space) {}

  /// The same field for the same name, which must be a literal that no other term uses.
  Field& field(std::string_view name, int components) {
    return fields_.try_emplace(name, *space_, components).first->second;
  }

 private:
  const Space* space_;
  std::map<std::string_view, Field> fields_;
};

struct StageTangent {
  Tangent change;
  Scratch& scratch;
  SigmaSolve solve = {};
  bool wants_loads = false;
  Pass pass = {};
  /// If given, the tangent of sigma is not solved for, but is an input in `change`. This field then
  /// receives the tangent of the elliptic equation's defect,  b - A sigma.
  Field* room_for_defect = nullptr;
};

/// The adjoint of a stage differentiates the sum of the rate's L2 product with `adjoint` and of the
/// loads' plain product with `by_loads`. Either of the two may be absent.
struct StageAdjoint {
  /// The derivatives of that sum by the rate at a node: Padded, or else the state's own components.
  template <int Count = std::tuple_size_v<Padded>>
  [[nodiscard]] std::array<Pack, Count> by_rate(int batch, Index node) const {
    if (adjoint == nullptr) return {};
    const Space& space = adjoint->space();
    const Pack mass = space.mass(batch, static_cast<int>(node));
    if constexpr (Count == std::tuple_size_v<Padded>) {
      return scaled(mass, read_padded(*adjoint, batch, static_cast<int>(node)));
    } else {
      return scaled(mass, read_node<Count>((*adjoint)[batch], space.nodes_per_cell(), node));
    }
  }

  /// The same for any one component.
  [[nodiscard]] Pack by_rate_of(int component, int batch, Index node) const {
    if (adjoint == nullptr) return Pack{};
    const Space& space = adjoint->space();
    return space.mass(batch, static_cast<int>(node)) *
           (*adjoint)[batch][Index{component} * space.nodes_per_cell() + node];
  }

  Field* adjoint = nullptr;
  std::span<const Pack> by_loads = {};
  /// The Runge-Kutta combination, which writes to sums.by_state(). EulerFluxes applies it before
  /// the other terms add to `sums`.
  Update update = {};
  Accumulator& sums;
  Scratch& scratch;
  SigmaSolve solve = {};
  Field* by_carriers = nullptr;  ///< Collects the L2 gradient by Snapshot::carriers.
  /// Collects this rank's response_to() the state of the viscous loads' product with `by_loads`.
  double load_response = 0;
};

}  // namespace igrad
