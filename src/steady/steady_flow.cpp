#include "steady/steady_flow.hpp"

#include <cmath>
#include <limits>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "dg/kernels/shape.hpp"
#include "flow/boundary/boundary_flux.hpp"
#include "problem/initial/initial_state.hpp"
#include "problem/refinement.hpp"
#include "problem/shape/valid_map.hpp"
#include "steady/lower_degree.hpp"
#include "time/mesh_sequence.hpp"
#include "time/regrid.hpp"

namespace igrad {
namespace {

// Three sizes of the residual before it is made relative. Round-off leaves less than the first. A
// first guess's residual counts as at least the second, so that ten orders are always within reach.
// A first guess below the third is nearly a solution, and skips the lower degrees.
constexpr double round_off_residual = 3e-14;
constexpr double least_reference = 1e-3;
constexpr double nearly_steady = 1e-4;

// The relative residuals at which a lower degree, and a pass before the last, have done their work.
constexpr double degree_tolerance = 1e-3;
constexpr double pass_tolerance = 1e-6;
/// A level has caught its slow waves only once its steps are this long.
constexpr double least_final_cfl = 1e3;
constexpr double least_cfl = 1e-4;
/// A start from another solution that takes longer than this is given up for the first guess.
constexpr int most_warm_iterations = 30;

std::shared_ptr<const Mesh> mesh_to_start_on(MPI_Comm comm, const Case& setup,
                                             const MeshHistory& given) {
  require_valid_map(comm, setup);
  if (!given.entries.empty())
    return std::make_shared<Mesh>(comm, setup.box, given.entries[0].splits);
  return first_mesh(comm, setup, [&](const Space& space) {
    return mesh_with(setup, space.mesh().splits(), space);
  });
}

}  // namespace

SteadyFlow::SteadyFlow(MPI_Comm comm, const Case& setup, RunChoices choices,
                       std::shared_ptr<SteadyMemory> memory)
    : comm_(comm),
      meshes_(std::move(choices.meshes)),
      memory_(std::move(memory)),
      mesh_(mesh_to_start_on(comm, setup, meshes_)),
      equations_(std::make_shared<Equations>(setup, mesh_)),
      state_(initial_state(setup, equations_->space)),
      degree_(setup.degree) {
  if (meshes_.entries.empty()) meshes_.entries.push_back({0, mesh_->splits()});
  use_mesh(mesh_);
}

void SteadyFlow::use_mesh(std::shared_ptr<const Mesh> mesh) {
  if (mesh != mesh_) {
    mesh_ = std::move(mesh);
    // The old equations own the space of the fields below, so they must outlive those fields.
    const auto earlier = std::exchange(equations_, std::make_shared<Equations>(setup(), mesh_));
    level_.reset();
    sigma_.reset();
    state_ = equations_->make_state();
  }
  require_volumes_at_axis(setup(), equations_->space);
  most_padded_cells_ = std::max<std::int64_t>(
      most_padded_cells_,
      std::llround(sum_over_ranks(comm_, equations_->space.batch_count() * lane_count)));
}

int SteadyFlow::last_pass() const {
  return setup().refine.is_dynamic() ? setup().refine.levels : 0;
}

void SteadyFlow::start() {
  const ScopedPhase phase(Phase::set_up);
  require_valid_terms();
  const SteadySystem guess(equations_, state_in(*equations_, state_));
  if (!std::isfinite(guess.residual())) {
    if (auto* boundary = equations_->terms.find<BoundaryFlux>())
      collectively(comm_, [&] { boundary->require_admissible(0); });
    fail(ErrorKind::bad_input,
         "{}: the rate of the first guess is not finite at {}. Check [forcing]", setup().file_name,
         describe(guess.worst_place(), setup().box.dimension));
  }
  reference_ = std::max(guess.residual(), least_reference);
  const double first = residual_ = guess.residual() / reference_;
  begin_pass();
  settle();
  if (!level_->is_warm && !at_end()) residual_ = first;
}

void SteadyFlow::begin_pass() {
  std::optional<Field> known;
  if (memory_ && trusts_memory_)
    known = memory_->recall(pass_, equations_->space, equations_->setup.state_components());
  // Another gas law may make a remembered state inadmissible.
  const bool is_warm =
      known && max_over_ranks(comm_, find_bad_node(equations_->setup, *known) ? 1 : 0) == 0;
  if (is_warm) state_ = std::move(*known);
  sigma_.reset();
  const bool is_close = is_warm || pass_ > 0 || residual_ * reference_ < nearly_steady;
  begin_level(is_close ? setup().degree : 1);
  level_->is_warm = is_warm;
}

void SteadyFlow::begin_level(int degree) {
  const ScopedPhase phase(Phase::set_up);
  for (degree_ = degree;; ++degree_) {
    if (!is_compiled(degree_)) continue;
    level_ = std::make_unique<Level>();
    const bool has_own_degree = degree_ == setup().degree;
    std::shared_ptr<Equations> own = equations_;
    if (!has_own_degree || pass_ < last_pass()) {
      level_->rough_case = rougher_case(comm_, setup(), degree_, last_pass() - pass_);
      own = std::make_shared<Equations>(*level_->rough_case, mesh_);
    }
    if (!has_own_degree && !has_sound_cells(own->space)) continue;
    residual_ = level_->system.emplace(own, state_in(*own, state_), reference_).residual();
    level_->least_residual = residual_;
    if (has_own_degree || std::isfinite(residual_)) return;
  }
}

Linearisation& SteadyFlow::linearisation() {
  if (!level_->linearisation) level_->linearisation.emplace(*level_->system);
  return *level_->linearisation;
}

double SteadyFlow::level_tolerance() const {
  const double wanted = setup().steady->tolerance;
  if (degree_ < setup().degree) return std::max(wanted, degree_tolerance);
  if (pass_ < last_pass()) return std::max(wanted, pass_tolerance);
  // Runs that share a memory are compared with each other, so they go further while that is cheap.
  const bool goes_further = memory_ && level_->last_gain < 0.1;
  return goes_further ? std::min(wanted, std::max(1e-3 * wanted, round_off_residual / reference_))
                      : wanted;
}

bool SteadyFlow::has_level_converged() const {
  const double residual = level_->system->residual();
  return residual <= level_tolerance() &&
         (degree_ == setup().degree || cfl_ >= least_final_cfl || residual <= pass_tolerance);
}

bool SteadyFlow::has_level_stalled() const {
  const Level& level = *level_;
  if (level.is_abandoned || !std::isfinite(residual_)) return true;
  if (level.newton && level.newton->cfl < least_cfl) return true;
  if (level.is_warm && level.iterations >= most_warm_iterations) return true;
  // The residual does not fall while a shock travels, which may be across the whole mesh.
  const int crossing = std::ranges::max(setup().box.cells);
  const int patience = level.least_residual * reference_ < round_off_residual ? 3
                       : degree_ == setup().degree                            ? 60 + 2 * crossing
                       : degree_ == 1                                         ? 15 + crossing
                                                                              : 15;
  return level.iterations_since_least >= patience;
}

bool SteadyFlow::is_level_over() const {
  return has_level_converged() || has_level_stalled() || step_ >= setup().steady->iterations;
}

void SteadyFlow::refine() {
  const ScopedPhase phase(Phase::regridding);
  std::shared_ptr<const Mesh> mesh;
  if (++pass_ < std::ssize(meshes_.entries)) {
    mesh = std::make_shared<Mesh>(comm_, setup().box, meshes_.entries[pass_].splits);
  } else {
    // In this time a wave crosses one cell, so the refinement leaves a shock that much room.
    const double duration = 1 / statistics_of(state_, equations_->gas).crossing_rate;
    mesh = mesh_with(setup(), splits_for_state(setup(), state_, 0, duration), equations_->space);
    meshes_.entries.push_back({pass_, mesh->splits()});
  }
  const Regrid regrid{equations_, std::move(state_)};
  use_mesh(std::move(mesh));
  state_ = regrid.apply(Transfer(regrid.from->space, equations_->space), *equations_);
}

void SteadyFlow::settle() {
  while (is_level_over()) {
    const bool is_last = degree_ == setup().degree && pass_ == last_pass();
    const bool is_solved =
        is_last ? level_->system->residual() <= setup().steady->tolerance : has_level_converged();
    if (is_solved && memory_ && degree_ == setup().degree) memory_->keep(pass_, state_);
    if (is_solved && is_last) {
      ending_ = Ending::converged;
    } else if (!is_solved && step_ >= setup().steady->iterations) {
      ending_ = Ending::out_of_iterations;
    } else if (!is_solved && level_->is_warm) {
      trusts_memory_ = false;
      pass_ = 0;
      use_mesh(std::make_shared<Mesh>(comm_, setup().box, meshes_.entries[0].splits));
      state_ = initial_state(setup(), equations_->space);
      begin_level(1);
    } else if (is_last) {
      ending_ = Ending::stalled;
    } else if (degree_ < setup().degree) {
      begin_level(degree_ + 1);
    } else {
      refine();
      begin_pass();
    }
    if (at_end()) return;
  }
}

void SteadyFlow::note_iteration() {
  Level& level = *level_;
  ++step_;
  ++level.iterations;
  level.last_gain = level.system->residual() / std::exchange(residual_, level.system->residual());
  const bool is_least = residual_ < 0.9 * level.least_residual;
  level.iterations_since_least = is_least ? 0 : level.iterations_since_least + 1;
  if (is_least) level.least_residual = residual_;
  cfl_ = level.newton->last_cfl();
  linear_iterations_ += level.newton->last_linear_iterations();
  state_ = state_in(*equations_, level.system->state());
  sigma_.reset();
}

void SteadyFlow::iterate(const std::function<void()>& show) {
  while (!at_end()) {
    if (!level_->newton) level_->newton.emplace(system(), linearisation(), level_tolerance());
    const std::int64_t before = step_;
    bool is_shown = true;
    level_->newton->iterate([&] {
      note_iteration();
      is_shown = !is_level_over();
      if (is_shown) show();
      return is_shown;
    });
    // An option of the user's has ended the solve. That counts as a step, so that the end is shown.
    level_->is_abandoned = is_shown || step_ == before;
    if (level_->is_abandoned) ++step_;
    settle();
    show();
  }
}

Snapshot SteadyFlow::snapshot() {
  if (!equations_->has_sigma()) return {time(), &state_};
  if (level_ && !level_->rough_case && std::isfinite(level_->system->residual()))
    return {time(), &state_, level_->system->flow().sigma};
  if (sigma_) return {time(), &state_, &*sigma_};
  Guess guess(equations_->space, 0);
  return equations_->with_sigma(time(), state_, &sigma_.emplace(equations_->space, 1), {&guess});
}

double SteadyFlow::objective_so_far() {
  if (!setup().objective) return std::numeric_limits<double>::quiet_NaN();
  std::vector<double> values = setup().parameter_values;
  std::ranges::copy(values_of(equations_->terminal), std::back_inserter(values));
  return setup().objective->value.value(values);
}

Flow::Progress SteadyFlow::progress() {
  // Most of the iterations are spent on the first few orders.
  const double orders = std::log(std::min(residual_, 1.0)) / std::log(setup().steady->tolerance);
  const double of_pass = pass_ > 0 ? orders : (degree_ - 1 + 3 * orders) / (setup().degree + 2);
  if (step_ > 0)
    fraction_done_ =
        std::max(fraction_done_, std::min((pass_ + of_pass) / (last_pass() + 1), 0.99));
  std::string note = fmt::format("iteration {}, residual {:.1e}", step_, residual_);
  if (setup().objective) note += fmt::format(", J = {:.6g}", objective_so_far());
  return {has_converged() ? 1 : fraction_done_, note};
}

// The terms check their inputs where they limit a time step.
void SteadyFlow::require_valid_terms() const {
  if (setup().is_viscous()) std::ignore = equations_->terms.step_limit({time(), &state_});
}

void SteadyFlow::require_convergence() const {
  require_valid_terms();
  if (has_converged()) return;
  const bool is_round_off = level_->least_residual * reference_ < round_off_residual;
  const bool still_falls = ending_ == Ending::out_of_iterations &&
                           (level_->iterations_since_least < 10 || level_->rough_case);
  fail(ErrorKind::solver,
       "the steady flow has not converged: after {} iterations the residual {} {:.2g}, and "
       "steady.tolerance is {:.2g}. The residual is largest at {}. {}",
       step_, still_falls ? "is" : "stays at", residual_, setup().steady->tolerance,
       describe(level_->system->worst_place(), setup().box.dimension),
       is_round_off ? "This is round-off, so raise steady.tolerance"
       : still_falls
           ? "Raise steady.iterations"
           : "The flow may have no steady state, as behind a blunt base or under boundary "
             "conditions that contradict each other. Look at the field files, try a closer first "
             "guess, or run the case with [time]");
}

void SteadyFlow::persist(Archive& archive) {
  std::int64_t pass = pass_;
  std::int64_t degree = degree_;
  std::int64_t is_converged = has_converged() ? 1 : 0;
  double next_cfl = level_ && level_->newton ? level_->newton->cfl : 0;
  archive.group("steady", [&] {
    archive.integer("pass", pass);
    archive.integer("degree", degree);
    archive.integer("converged", is_converged);
    archive.integer("linear_iterations", linear_iterations_);
    archive.number("reference", reference_);
    archive.number("cfl", next_cfl);
    if (archive.is_reading()) meshes_.entries.resize(pass + 1);
    for (int i = 0; i <= pass; ++i)
      archive.group(
          "mesh", [&] { archive.quadrants("splits", meshes_.entries[i].splits); }, i);
  });
  if (archive.is_reading() && pass > 0)
    use_mesh(std::make_shared<Mesh>(comm_, setup().box, meshes_.entries[pass].splits));
  archive.group("flow", [&] {
    archive.integer("step", step_);
    double stored_time = time();
    archive.number("time", stored_time);
    archive.cells(*mesh_);
    archive.state("state", state_);
  });
  if (!archive.is_reading()) return;
  pass_ = static_cast<int>(pass);
  sigma_.reset();
  begin_level(static_cast<int>(degree));
  if (is_converged != 0) {
    ending_ = Ending::converged;
  } else if (next_cfl >= least_cfl) {
    level_->newton.emplace(system(), linearisation(), level_tolerance()).cfl = next_cfl;
  }
}

}  // namespace igrad
