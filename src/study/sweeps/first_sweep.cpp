#include "study/sweeps/first_sweep.hpp"

#include "base/parallel.hpp"
#include "study/sweeps/flow_summary.hpp"

namespace igrad {

FirstSweep::FirstSweep(FlowStepper& flow, Observers observers, TangentStepper* tangents)
    : flow_(flow),
      observers_(std::move(observers)),
      tangents_(tangents),
      initial_totals_(totals_of(flow.statistics(), flow.setup().box.dimension)) {}

Summary FirstSweep::run_to_end(RestartHooks& restarts) {
  const bool is_resumed = restarts.restore(*this);
  start(is_resumed);
  if (!is_resumed) show_tangents();
  StepRecord record;
  while (!flow_.at_end()) {
    advance(tangents_ != nullptr ? &record : nullptr);
    if (tangents_ != nullptr) tangents_->advance(record);
    show_tangents();
    restarts.after_step(*this);
  }
  return summary_so_far();
}

void FirstSweep::persist(Archive& archive) {
  flow_.persist(archive);
  archive.group("first_sweep", [&] {
    double spent = core_seconds();
    archive.number("core_seconds", spent);
    if (archive.is_reading()) earlier_core_seconds_ = spent;
    archive.number("node_stages", node_stages_);
    archive.number("initial_mass", initial_totals_.mass);
    archive.numbers("initial_momentum", initial_totals_.momentum);
    archive.number("initial_energy", initial_totals_.energy);
  });
  if (tangents_ != nullptr) tangents_->persist(archive);
}

void FirstSweep::start(bool is_resumed) {
  if (!is_resumed) return show_flow();
  for (Observer* observer : observers_) observer->flow_resumed(flow_);
}

double FirstSweep::core_seconds() const {
  MPI_Comm comm = flow_.state().space().comm();
  return earlier_core_seconds_ + max_over_ranks(comm, seconds_) * size_of(comm);
}

void FirstSweep::advance(StepRecord* record) {
  const double start = MPI_Wtime();
  flow_.advance(record);
  flow_.statistics();
  seconds_ += MPI_Wtime() - start;
  node_stages_ +=
      static_cast<double>(flow_.state().space().global_node_count()) * flow_.scheme().stage_count();
  show_flow();
}

void FirstSweep::show_flow() {
  for (Observer* observer : observers_) observer->flow_step(flow_);
  show(Frame::of_flow(flow_));
}

void FirstSweep::show_tangents() {
  for (int i = 0; tangents_ != nullptr && i < std::ssize(tangents_->sensitivities()); ++i) {
    const TangentStepper::Sensitivity& own = tangents_->sensitivities()[i];
    show(Frame::of_tangent(flow_, tangents_->name_of(own), own.direction, own.state,
                           [&] { return tangents_->sigma_tangent(i, flow_.snapshot()); }));
  }
}

void FirstSweep::show(Frame&& frame) const {
  for (Observer* observer : observers_) observer->frame(frame);
}

Summary FirstSweep::summary_so_far() {
  Summary summary = summary_of(flow_, flow_.at_end());
  summary.time = flow_.time();
  summary.initial_totals = initial_totals_;
  summary.final_totals = totals_of(flow_.statistics(), flow_.setup().box.dimension);
  summary.elliptic = {flow_.solve_counts().solves, flow_.solve_counts().iterations};
  if (flow_.setup().scheme.stabilises) {
    summary.robust = {flow_.interventions().floored_cells, flow_.interventions().capped_nodes,
                      flow_.halvings()};
  }
  summary.performance->ns_per_node_stage = 1e9 * core_seconds() / node_stages_;
  return summary;
}

}  // namespace igrad
