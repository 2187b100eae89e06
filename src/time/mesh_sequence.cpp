#include "time/mesh_sequence.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "problem/initial/initial_state.hpp"
#include "problem/mesh_limits.hpp"
#include "problem/refinement.hpp"
#include "problem/shape/valid_map.hpp"
#include "state/shape.hpp"
#include "state/statistics.hpp"

namespace igrad {

std::shared_ptr<const Mesh> mesh_with(const Case& setup, std::vector<Quadrant> splits,
                                      const Space& present) {
  add_splits_at_axis(setup, present, splits);
  auto mesh = std::make_shared<Mesh>(present.comm(), setup.box, splits);
  if (const auto overflow = index_overflow(setup, static_cast<double>(mesh->global_cell_count())))
    fail(ErrorKind::bad_input, "{}: after refinement, {}", setup.where("refine.levels"), *overflow);
  return mesh;
}

std::shared_ptr<const Mesh> first_mesh(
    MPI_Comm comm, const Case& setup,
    const std::function<std::shared_ptr<const Mesh>(const Space&)>& adapt) {
  std::shared_ptr<const Mesh> mesh = std::make_shared<Mesh>(comm, setup.box);
  // Each pass adds a level; the last ones reach what only the finer nodes have seen.
  for (int pass = 0; pass < 2 * setup.refine.levels; ++pass) {
    const Space space = space_for(setup, mesh);
    require_volumes_at_axis(setup, space);
    const auto next = setup.refine.where ? mesh_with(setup, splits_for_region(setup, space), space)
                                         : adapt(space);
    if (next->has_cells_of(*mesh)) break;
    mesh = next;
  }
  return mesh;
}

std::int64_t regrid_interval(const Case& setup, double stability_limit) {
  return setup.refine.every.value_or(
      std::llround(std::ceil(4 * setup.box.dimension / stability_limit)));
}

MeshSequence::MeshSequence(MPI_Comm comm, const Case& setup, const SignalScales& scales,
                           double stability_limit, MeshHistory history)
    : comm_(comm),
      setup_(&setup),
      scales_(&scales),
      stability_limit_(stability_limit),
      interval_(regrid_interval(setup, stability_limit)),
      history_(std::move(history)),
      equations_(history_.entries.size()) {
  require_valid_map(comm, setup);
  if (history_.entries.empty()) append(0, initial_mesh());
}

std::shared_ptr<const Mesh> MeshSequence::initial_mesh() const {
  return first_mesh(comm_, *setup_, [&](const Space& space) {
    return mesh_for(initial_state(*setup_, space), setup_->time.start);
  });
}

std::shared_ptr<const Mesh> MeshSequence::mesh_for(const Field& state, double now) const {
  const TimeSettings& time = setup_->time;
  const double step_size =
      time.steps
          ? time.duration() / static_cast<double>(*time.steps)
          : std::ldexp(time.cfl * stability_limit_ / statistics_of(*setup_, state).crossing_rate,
                       state.space().mesh().finest_level() - setup_->refine.levels);
  const double duration = std::min(static_cast<double>(interval_) * step_size, time.duration());
  // A mesh that stays coarse takes longer steps, and a source must not come and go within them.
  const int unused_levels = setup_->refine.levels - state.space().mesh().finest_level();
  const double horizon = time.steps ? duration : std::ldexp(2 * duration, unused_levels);
  return mesh_with(*setup_,
                   splits_for_state(*setup_, state, now, duration,
                                    scales_->splits(state.space(), now, now + horizon)),
                   state.space());
}

void MeshSequence::append(std::int64_t step, std::shared_ptr<const Mesh> mesh) {
  history_.entries.push_back({step, mesh->splits()});
  equations_.emplace_back();
  newest_mesh_ = std::move(mesh);
}

void MeshSequence::choose(std::int64_t step, double time, const Field& state) {
  if (step < history_.chosen_steps) return;
  history_.chosen_steps = step + 1;
  if (!setup_->refine.is_dynamic() || step == 0 || step % interval_ != 0) return;
  const ScopedPhase phase(Phase::regridding);
  std::shared_ptr<const Mesh> mesh = mesh_for(state, time);
  if (!mesh->has_cells_of(state.space().mesh())) append(step, std::move(mesh));
}

std::shared_ptr<Equations> MeshSequence::equations(std::int64_t step) {
  const auto after = std::partition_point(
      history_.entries.begin(), history_.entries.end(),
      [&](const MeshHistory::Entry& entry) { return entry.first_step <= step; });
  std::weak_ptr<Equations>& known = equations_[after - history_.entries.begin() - 1];
  if (std::shared_ptr<Equations> alive = known.lock()) return alive;

  const ScopedPhase phase(step == 0 ? Phase::set_up : Phase::regridding);
  std::shared_ptr<const Mesh> mesh =
      after == history_.entries.end() ? std::move(newest_mesh_) : nullptr;
  if (!mesh) mesh = std::make_shared<Mesh>(comm_, setup_->box, (after - 1)->splits);
  // Not make_shared, whose memory would stay with the weak pointer.
  std::shared_ptr<Equations> built = std::make_unique<Equations>(*setup_, std::move(mesh));
  require_volumes_at_axis(*setup_, built->space);
  known = built;
  most_padded_cells_ = std::max<std::int64_t>(
      most_padded_cells_,
      std::llround(sum_over_ranks(comm_, built->space.batch_count() * lane_count)));
  return built;
}

void MeshSequence::persist(Archive& archive) {
  if (setup_->refine.levels == 0) return;
  std::int64_t count = std::ssize(history_.entries);
  archive.integer("mesh_count", count);
  archive.integer("chosen_steps", history_.chosen_steps);
  archive.integer("most_seated_cells", most_padded_cells_);
  if (archive.is_reading()) {
    history_.entries.resize(count);
    equations_.assign(count, {});
    newest_mesh_.reset();
  }
  int number = 0;
  for (MeshHistory::Entry& entry : history_.entries) {
    const auto list = [&] {
      archive.integer("first_step", entry.first_step);
      archive.quadrants("splits", entry.splits);
    };
    archive.group("mesh", list, number++);
  }
}

}  // namespace igrad
