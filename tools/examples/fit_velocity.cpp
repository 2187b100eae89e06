// Finds an initial velocity from the final state that it leads to, by steepest descent: a program
// with an initial field, an objective and an optimiser of its own. Runs on any number of ranks.

#include <cmath>
#include <cstdio>
#include <igrad/igrad.hpp>

namespace {

constexpr const char* case_text = R"(
mesh = {cells = [16], degree = 3}
time = {end = 0.1, steps = 20}
initial = {density = 1, pressure = 1}
)";

void fit() {
  auto simulation = igrad::Simulation::from_text(MPI_COMM_WORLD, case_text);
  const igrad::NodeSet nodes = simulation.nodes();
  igrad::FlowValues guess = simulation.initial_state();

  igrad::FlowValues truth = guess;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    truth.velocity[i] = 0.2 * std::sin(2 * M_PI * nodes.positions[i]);
  }
  simulation.set_initial_state(truth);
  const igrad::FlowValues observed = simulation.run().final_state;

  simulation.set_terminal_objective(
      [&](const igrad::NodeSet& at, const igrad::FlowValues& state, igrad::FlowValues& by_state) {
        double misfit = 0;
        for (std::size_t i = 0; i < at.size(); ++i) {
          const double error = state.velocity[i] - observed.velocity[i];
          misfit += at.weights[i] * error * error / 2;
          by_state.velocity[i] = at.weights[i] * error;
        }
        return misfit;
      });

  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  for (int iteration = 0; iteration < 10; ++iteration) {
    simulation.set_initial_state(guess);
    const igrad::Solution solution = simulation.gradient();
    if (rank == 0) std::printf("%d %.6e\n", iteration, solution.objective);
    // Dividing by the weights gives the L2 gradient.
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      guess.velocity[i] -= 1.5 * solution.by_initial_state.velocity[i] / nodes.weights[i];
    }
  }
}

}  // namespace

int main() {
  try {
    fit();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
