#include "steady/system.hpp"

#include <cmath>
#include <limits>

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "dg/kernels/shape.hpp"

namespace igrad {
namespace {

/// The energy of a state, measured from the cold energy unless the gas is uniform.
Pack energy_scale(const Padded& q, const GasView& gas, int node) {
  return gas.is_uniform() ? q.back() : q.back() - gas[node].cold_energy(q.front());
}

}  // namespace

SteadySystem::SteadySystem(std::shared_ptr<Equations> equations, Field state, double reference)
    : equations_(std::move(equations)),
      state_(std::move(state)),
      rate_(equations_->make_state()),
      gain_(1 / (reference * std::sqrt(static_cast<double>(space().global_node_count())))),
      scratch_(space()),
      no_change_(equations_->setup) {
  if (equations_->has_sigma()) {
    sigma_.emplace(space(), 1);
    guess_.emplace(space(), 0).solutions_seen = 1;
  }
  if (space().is_mapped()) flux_rate_ = equations_->make_state();
  const auto totals = statistics_of(state_, equations_->gas).totals;
  const double volume = volume_of(space());

  const auto energies_in = [&](int batch) {
    const GasView gas = equations_->gas.in(state_[batch]);
    Pack sum = {};
    for (int node = 0; node < space().nodes_per_cell(); ++node)
      sum +=
          space().volume(batch, node) * energy_scale(read_padded(state_, batch, node), gas, node);
    return sum_of_lanes(sum);
  };
  double energy = 0;
  for (int batch = 0; batch < space().batch_count(); ++batch) energy += energies_in(batch) / volume;
  energy = sum_over_ranks(space().comm(), energy);
  for (int c = 0; c < state_.components() + (sigma_ ? 1 : 0); ++c) {
    const double size = size_of_component(
        equations_->setup, c < state_.components() ? c : energy_component(space().dimension()),
        totals.front() / volume, energy);
    // With a power of two, scaling changes no digit.
    scales_.push_back(std::ldexp(1.0, std::ilogb(size)));
  }
  move_to(state_);
}

void SteadySystem::find_weights() {
  const Space& own = space();
  const int dimension = own.dimension();

  local_steps_.clear();
  weights_.clear();
  for (int batch = 0; batch < own.batch_count(); ++batch) {
    const GasView gases = equations_->gas.in(state_[batch]);
    Padded mean = {};
    Pack gamma = {};
    Axes<Pack, 3> areas = own.is_mapped() ? Axes<Pack, 3>{} : unit_axes<3>();
    Pack volume = broadcast(own.is_mapped() ? 0 : 1);
    for (int node = 0; node < own.nodes_per_cell(); ++node) {
      const double share = own.node_weights()[node] / power(2, dimension);
      Padded q = read_padded(state_, batch, node);
      q.back() = energy_scale(q, gases, node);
      add_to_node(mean.data(), 1, 0, share, q);
      gamma += share * gases[node].gamma();
      if (!own.is_mapped()) continue;
      volume += share * own.metrics().volume(batch, node);
      for (int axis = 0; axis < dimension; ++axis)
        add_to_node(areas[axis].data(), 1, 0, share, own.metrics().area_vector(batch, node, axis));
    }
    const Gas<Pack> gas = gases.is_uniform() ? gases[0] : Gas<Pack>{{gamma}};
    const FlowPoint<Pack, 3> point(mean, gas);
    Pack crossings = {};
    for (int axis = 0; axis < dimension; ++axis)
      crossings += point.wave_speed(areas[axis], gas) * own.geometry(batch).scale[axis];
    const Pack step = local_steps_.emplace_back(volume / (own.basis().size() / 2.0 * crossings));
    for (int c = 0; c < state_.components(); ++c)
      weights_.push_back(gain_ * step /
                         size_of_component(equations_->setup, c, mean.front(), mean.back()));
    if (sigma_) weights_.push_back(gain_ * mean.front() / mean.back() / own.geometry(batch).volume);
  }
}

Pack SteadySystem::weight(int batch, int node, int component) const {
  const Pack of_cell = weights_[Index{batch} * width() + component];
  return component < state_.components() ? of_cell : of_cell * (1 / space().node_weights()[node]);
}

void SteadySystem::move_to(const Field& state, const Field* sigma) {
  if (&state != &state_) state_.copy_from(state);
  state_.fill_vacant_lanes();
  const bool is_bad = find_bad_node(equations_->setup, state_).has_value();
  residual_ = std::numeric_limits<double>::infinity();
  if (max_over_ranks(space().comm(), is_bad ? 1 : 0) > 0) return;

  if (sigma_) guess_->prediction.copy_from(sigma != nullptr ? *sigma : *sigma_);
  Stage stage{.flow = {0, &state_},
              .solve = {guess_ ? &*guess_ : nullptr},
              .room_for_sigma = sigma_ ? &*sigma_ : nullptr,
              .wants_loads = true,
              .pass = {.update = Update(rate_, 1), .checks_result = false},
              .room_for_flux_rate = flux_rate_ ? &*flux_rate_ : nullptr};
  equations_->terms.apply(Goal::rate, stage);
  flow_ = std::move(stage.flow);
  find_weights();
  if (const double size = size_of_rate(rate_); std::isfinite(size)) residual_ = size;
}

double SteadySystem::size_of_rate(const Field& rate) const {
  const int nodes = space().nodes_per_cell();
  Pack sum = {};
  for (int batch = 0; batch < space().batch_count(); ++batch) {
    for (int c = 0; c < rate.components(); ++c) {
      const Pack own_weight = weight(batch, 0, c);
      for (int node = 0; node < nodes; ++node) {
        const Pack entry = own_weight * rate[batch][c * nodes + node];
        sum += space().occupied(batch) > 0 ? entry * entry : Pack{};
      }
    }
  }
  return std::sqrt(sum_over_ranks(space().comm(), sum_of_lanes(sum)));
}

Point SteadySystem::worst_place() const {
  const int nodes = space().nodes_per_cell();
  double largest = -1;
  Point place = {};
  for (int cell = 0; cell < std::ssize(space().mesh().cells()); ++cell) {
    const auto [batch, lane] = space().batching().batch_lanes[cell];
    for (int i = 0; i < rate_.components() * nodes; ++i) {
      const double size = std::abs(weight(batch, 0, i / nodes)[lane] * rate_[batch][i][lane]);
      if (size <= largest) continue;
      largest = std::isfinite(size) ? size : std::numeric_limits<double>::infinity();
      place = space().position(cell, i % nodes);
    }
  }
  MPI_Comm comm = space().comm();
  const bool has_largest = largest == max_over_ranks(comm, largest);
  const double owner = min_over_ranks(comm, has_largest ? rank_in(comm) : size_of(comm));
  MPI_Bcast(place.data(), 3, MPI_DOUBLE, static_cast<int>(owner), comm);
  return place;
}

OwnedVec SteadySystem::make_vec() const {
  const auto size =
      static_cast<PetscInt>(space().mesh().cells().size()) * space().nodes_per_cell() * width();
  OwnedVec vec;
  check(VecCreate(space().comm(), vec.out()));
  check(VecSetSizes(vec, size, PETSC_DETERMINE));
  check(VecSetBlockSize(vec, width()));
  check(VecSetType(vec, VECSTANDARD));
  return vec;
}

void SteadySystem::fill(Vec vec, const auto& pack_at) const {
  const int nodes = space().nodes_per_cell();
  const Index size = Index{nodes} * width();
  std::vector<Pack> packs(size);
  double* values = nullptr;
  check(VecGetArrayWrite(vec, &values));
  for (int batch = 0; batch < space().batch_count(); ++batch) {
    for (int c = 0; c < width(); ++c) {
      for (int node = 0; node < nodes; ++node) packs[node * width() + c] = pack_at(batch, node, c);
    }
    for (int lane = 0; lane < lane_count; ++lane) {
      const int cell = space().batching().cells[batch][lane];
      if (cell == Batching::vacant) continue;
      for (Index i = 0; i < size; ++i) values[cell * size + i] = packs[i][lane];
    }
  }
  check(VecRestoreArrayWrite(vec, &values));
}

void SteadySystem::read(Vec vec, const auto& take) const {
  const int nodes = space().nodes_per_cell();
  const Index size = Index{nodes} * width();
  std::vector<Pack> packs(size);
  const double* values = nullptr;
  check(VecGetArrayRead(vec, &values));
  for (int batch = 0; batch < space().batch_count(); ++batch) {
    for (int lane = 0; lane < lane_count; ++lane) {
      const int cell = space().batching().cells[batch][lane];
      for (Index i = 0; i < size; ++i)
        packs[i][lane] = cell == Batching::vacant ? 0 : values[cell * size + i];
    }
    for (int c = 0; c < width(); ++c) {
      for (int node = 0; node < nodes; ++node) take(batch, node, c, packs[node * width() + c]);
    }
  }
  check(VecRestoreArrayRead(vec, &values));
}

void SteadySystem::pack_unknowns(const Field& state, const Field* sigma, Vec x) const {
  const int nodes = space().nodes_per_cell();
  fill(x, [&, sigmas = view_or_zero(sigma)](int batch, int node, int c) {
    return (c < state.components() ? state[batch][c * nodes + node] : sigmas[batch][node]) /
           scales_[c];
  });
}

void SteadySystem::unpack_unknowns(Vec x, Field& state, Field* sigma) const {
  const int nodes = space().nodes_per_cell();
  read(x, [&](int batch, int node, int c, Pack value) {
    if (c < state.components()) {
      state[batch][c * nodes + node] = scales_[c] * value;
    } else if (sigma != nullptr) {
      (*sigma)[batch][node] = scales_[c] * value;
    }
  });
}

void SteadySystem::pack_equations(const Field& rate, Vec f) const {
  const int nodes = space().nodes_per_cell();
  fill(f, [&](int batch, int node, int c) {
    return c < rate.components() ? -weight(batch, node, c) * rate[batch][c * nodes + node] : Pack{};
  });
}

void SteadySystem::pack_gradient(const Field& by_state, Vec x) const {
  const int nodes = space().nodes_per_cell();
  fill(x, [&](int batch, int node, int c) {
    if (c == by_state.components()) return Pack{};
    return scales_[c] * space().mass(batch, node) * by_state[batch][c * nodes + node];
  });
}

void SteadySystem::unpack_adjoint(Vec f, Field& adjoint) const {
  const int nodes = space().nodes_per_cell();
  read(f, [&](int batch, int node, int c, Pack value) {
    if (c == adjoint.components()) return;
    adjoint[batch][c * nodes + node] =
        space().occupied(batch) > 0 ? weight(batch, node, c) * value / space().mass(batch, node)
                                    : Pack{};
  });
}

void SteadySystem::multiply(Vec x, Vec result) {
  const int nodes = space().nodes_per_cell();
  Field& change = scratch_.field("change of the state", state_.components());
  Field& rate = scratch_.field("change of the rate", state_.components());
  Field& sigma = scratch_.field("change of sigma", 1);
  Field& defect = scratch_.field("change of sigma's defect", 1);
  unpack_unknowns(x, change, &sigma);
  StageTangent stage{.change = {no_change_, change, sigma_ ? &sigma : nullptr},
                     .scratch = scratch_,
                     .pass = {Update(rate, 1)},
                     .room_for_defect = &defect};
  equations_->terms.tangent(Goal::rate, flow_, stage);
  fill(result, [&](int batch, int node, int c) {
    return -weight(batch, node, c) *
           (c < rate.components() ? rate[batch][c * nodes + node] : defect[batch][node]);
  });
}

void SteadySystem::inertia(Vec diagonal) const {
  fill(diagonal, [&](int batch, int node, int c) {
    return c < state_.components() ? weight(batch, node, c) * scales_[c] / local_steps_[batch]
                                   : Pack{};
  });
}

}  // namespace igrad
