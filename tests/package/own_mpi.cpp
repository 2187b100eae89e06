// Starts MPI but not PETSc, uses igrad on one rank only, and ends MPI while a simulation lives.

#include <cstdio>
#include <igrad/igrad.hpp>

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank != 0) return MPI_Finalize();

  const auto simulation = igrad::Simulation::from_text(
      MPI_COMM_SELF, "",
      {"parameters.A=3", "mesh={cells=2, degree=2}", "time.end=0.1", "initial.density=A^2",
       "initial.pressure=1", "objective.terminal.mass=rho"});
  std::printf("%f\n", simulation.gradient().gradient.at("A"));
  MPI_Finalize();
  try {
    return static_cast<int>(simulation.run().steps);
  } catch (const igrad::Error& error) {
    std::puts(error.what());
  }
}
