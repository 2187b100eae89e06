#include "study/sweeps/reversible_flow.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "checkpoint/sweep.hpp"
#include "study/resources/checkpoint_budget.hpp"

namespace igrad {

ReversibleFlow::ReversibleFlow(FlowStepper& flow, const RunOptions& options,
                               const Observers& observers, RestartHooks& restarts)
    : flow_(flow),
      options_(options),
      plan_(*options.plan),
      observers_(observers),
      restarts_(restarts),
      first_sweep_(flow, observers),
      store_(flow.state().space().comm(), plan_) {}

void ReversibleFlow::sweep_to_start() {
  first_sweep_.start(restarts_.restore(*this));
  position_.steps = forward_steps_ = flow_.step();
  sweep(store_, *this, plan_, flow_.setup().time.steps, {flow_.step(), restarts_.adjoint_step()});
}

std::vector<FunctionAdjoint> ReversibleFlow::adjoints() const {
  std::vector<FunctionAdjoint> all = {{adjoint_->objective(), &*adjoint_}};
  for (const OutputAdjoint& output : outputs_)
    all.push_back({output.function, output.adjoint ? &*output.adjoint : nullptr});
  return all;
}

void ReversibleFlow::advance(std::optional<int> tape_entry) {
  if (tape_entry && *tape_entry >= std::ssize(tape_)) tape_.resize(*tape_entry + 1);
  StepRecord* record = tape_entry ? &tape_[*tape_entry] : nullptr;
  ++forward_steps_;
  if (adjoint_) return repeat_step(record);
  first_sweep_.advance(record);
  position_.steps = flow_.step();
  restarts_.after_step(*this);
}

void ReversibleFlow::repeat_step(StepRecord* record) {
  flow_.advance(record);
  for (Observer* observer : observers_) observer->step_repeated();
  // The next action reverses this step. If jobs could stop here, each might repeat the same steps
  // and never move the adjoint.
  if (flow_.step() == position_.adjoint_step) return;
  if (std::erase(steps_to_keep_, flow_.step()) > 0 && record != nullptr)
    restarts_.keep_state(flow_);
  position_.is_repetition = true;
  restarts_.after_step(*this);
}

void ReversibleFlow::turn_around() {
  first_summary_ = first_sweep_.summary_so_far();
  point_noise_ = flow_.point_noise();
  const Objective objective = flow_.objective();
  adjoint_.emplace(flow_, objective, options_.method);
  for (const Output& output : flow_.setup().objective->outputs) {
    OutputAdjoint& own = outputs_.emplace_back(OutputAdjoint{objective.of(flow_.setup(), output)});
    if (own.function.depends_on_flow()) own.adjoint.emplace(flow_, own.function, options_.method);
  }
  if (options_.before_adjoint_sweep) options_.before_adjoint_sweep(flow_, *adjoint_);
  position_.adjoint_step = flow_.step();
  if (!restarts_.restore(*this)) show_adjoint(flow_.state());
}

std::optional<Storage> ReversibleFlow::more_storage(std::int64_t steps_left) {
  const std::optional<Storage> more = spare_storage(flow_, plan_, steps_left);
  if (!more) return more;
  more_slots_ = more->slots;
  tape_.clear();
  return more;
}

void ReversibleFlow::reverse(int tape_entry) {
  const StepRecord& record = tape_[tape_entry];
  adjoint_->step_back(record);
  for (OutputAdjoint& output : outputs_) {
    if (output.adjoint) output.adjoint->step_back(record);
  }
  position_ = {position_.steps, record.step.number};
  show_adjoint(record.first_state());
  restarts_.after_step(*this);
}

// The tape of recorded steps is lost when a job stops. So this marks the states that lie a half, a
// quarter and an eighth of the way back from `step` to be saved. They spare later jobs most of the
// recomputation, however early those stop.
std::int64_t ReversibleFlow::recall_before(std::int64_t step) {
  constexpr std::int64_t shortest_stretch = 4;
  restarts_.recall_before(step, flow_);
  steps_to_keep_.clear();
  for (const int divisor : {2, 4, 8}) {
    const std::int64_t stretch = (step - flow_.step()) / divisor;
    if (stretch >= shortest_stretch) steps_to_keep_.push_back(step - stretch);
  }
  return flow_.step();
}

void ReversibleFlow::show_adjoint(const Field& state) {
  const std::int64_t step = *position_.adjoint_step;
  for (Observer* observer : observers_) {
    observer->adjoint_step(step, position_.steps, flow_.time_after(step));
  }
  first_sweep_.show(Frame::of_adjoint(flow_, step, state, adjoint_->adjoint()));
}

void ReversibleFlow::persist(Archive& archive) {
  if (!adjoint_) return first_sweep_.persist(archive);
  archive.group("sweep", [&] {
    archive.integer("steps", position_.steps);
    archive.integer("adjoint_step", *position_.adjoint_step);
    archive.integer("forward_steps", forward_steps_);
  });
  adjoint_->persist(archive);
  for (int i = 0; i < std::ssize(outputs_); ++i) {
    if (outputs_[i].adjoint)
      archive.group(
          "output", [&] { outputs_[i].adjoint->persist(archive); }, i);
  }
}

std::vector<std::int64_t> ReversibleFlow::held_states() const {
  std::vector<std::int64_t> steps(store_.positions().begin(), store_.positions().end());
  steps.push_back(flow_.step());
  return steps;
}

void ReversibleFlow::visit_states(std::span<const std::int64_t> steps,
                                  const std::function<void(FlowStepper&)>& visit) {
  const std::int64_t current = flow_.step();
  const auto is_current = [&](std::int64_t step) { return step == current; };
  if (std::any_of(steps.begin(), steps.end(), is_current)) visit(flow_);
  if (std::all_of(steps.begin(), steps.end(), is_current)) return;

  std::vector<std::byte> set_aside;
  collectively(flow_.state().space().comm(), [&] { set_aside.resize(flow_.state_bytes()); });
  flow_.save(set_aside);
  for (const std::int64_t step : steps) {
    if (is_current(step)) continue;
    store_.load(step, *this);
    visit(flow_);
  }
  flow_.load(set_aside);
}

Summary ReversibleFlow::summary_so_far() {
  Summary summary = adjoint_ ? first_summary_ : first_sweep_.summary_so_far();
  if (adjoint_) {
    summary.elliptic->adjoint_solves = adjoint_->solve_counts().solves;
    summary.elliptic->adjoint_iterations = adjoint_->solve_counts().iterations;
    for (const OutputAdjoint& output : outputs_) {
      if (!output.adjoint) continue;
      *summary.elliptic->adjoint_solves += output.adjoint->solve_counts().solves;
      *summary.elliptic->adjoint_iterations += output.adjoint->solve_counts().iterations;
    }
  }
  if (position_.adjoint_step > 0) summary.adjoint_step = position_.adjoint_step;
  summary.checkpoint = {flow_.setup().checkpoint.slots
                            ? plan_.slots
                            : std::min(plan_.slots + more_slots_, position_.steps),
                        forward_steps_, std::ssize(tape_), plan_.disk_slots};
  return summary;
}

}  // namespace igrad
