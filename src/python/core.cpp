// The module igrad._core, which exposes the C++ library to the Python package.

#include <unistd.h>

#include <chrono>
#include <mutex>
#include <set>

#include "python/conversions.hpp"

namespace igrad::python {
namespace {

/// Releases the interpreter for a call. Calls into igrad take turns, as PETSc is not thread-safe.
auto exclusively(const auto& call) {
  static std::recursive_mutex library;
  const py::gil_scoped_release released;
  const std::scoped_lock lock(library);
  return call();
}

bool mpi_runs() {
  int has_started = 0;
  int has_ended = 0;
  MPI_Initialized(&has_started);
  MPI_Finalized(&has_ended);
  return has_started != 0 && has_ended == 0;
}

std::set<std::string> environment_names() {
  std::set<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry)
    names.emplace(*entry, std::strcspn(*entry, "="));
  return names;
}

/// Open MPI adds variables to the environment of a process that starts it without a launcher, and
/// an mpirun that inherits them fails. This removes those variables once MPI has started.
class PlainStart {
 public:
  PlainStart() : before_(environment_names()) {
    if (!before_.contains("OMPI_COMM_WORLD_SIZE") && !before_.contains("PMIX_RANK"))
      ::setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  }
  PlainStart(const PlainStart&) = delete;
  PlainStart& operator=(const PlainStart&) = delete;
  ~PlainStart() {
    int size = 0;
    if (mpi_runs()) MPI_Comm_size(MPI_COMM_WORLD, &size);
    if (size != 1) return;
    for (const std::string& name : environment_names()) {
      if (!before_.contains(name) &&
          (name.starts_with("OMPI_") || name.starts_with("PMIX_") || name.starts_with("ORTE_")))
        ::unsetenv(name.c_str());
    }
  }

 private:
  std::set<std::string> before_;
};

/// The ranks of a simulation, for sums on the Python side.
class Ranks {
 public:
  explicit Ranks(MPI_Comm callers) {
    MPI_Comm_dup(callers, &comm_);
    MPI_Comm_rank(comm_, &rank);
    MPI_Comm_size(comm_, &size);
  }
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  ~Ranks() {
    exclusively([&] { return mpi_runs() ? MPI_Comm_free(&comm_) : 0; });
  }

  [[nodiscard]] py::bytearray sum(const py::buffer& shares) const {
    std::vector<double> sums = numbers_from(shares);
    exclusively([&] {
      MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(sums.size()), MPI_DOUBLE, MPI_SUM,
                    comm_);
    });
    return to_python(sums);
  }

  int rank = 0;
  int size = 1;

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

struct LockedDeletion {
  void operator()(Simulation* simulation) const {
    exclusively([&] { delete simulation; });
  }
};
using Held = std::unique_ptr<Simulation, LockedDeletion>;

py::tuple load(const std::string& source, bool is_text, const std::vector<std::string>& overrides,
               std::optional<MPI_Fint> handle, bool is_alone) {
  if (handle && !mpi_runs()) {
    throw Error(ErrorKind::bad_input,
                "the communicator is not of igrad's MPI library, or that has ended. Build mpi4py "
                "and igrad with the same MPI");
  }
  MPI_Comm comm = handle ? MPI_Comm_f2c(*handle) : is_alone ? MPI_COMM_SELF : MPI_COMM_WORLD;
  std::optional<PlainStart> start;
  if (!mpi_runs()) start.emplace();
  Held simulation(exclusively([&] {
    return new Simulation(is_text ? Simulation::from_text(comm, source, overrides)
                                  : Simulation::from_file(comm, source, overrides));
  }));
  return py::make_tuple(std::move(simulation),
                        exclusively([&] { return std::make_unique<Ranks>(comm); }));
}

/// The callback also runs Python's signal handlers. Taking the interpreter's lock can mean waiting
/// for another thread, so the callback skips most steps.
ProgressCallback progress_to(const py::object& show) {
  using Clock = std::chrono::steady_clock;
  return [&show, next = Clock::time_point()](const std::string& task, double fraction,
                                             double time) mutable {
    if (Clock::now() < next && fraction < 1) return;
    const py::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    show(task, fraction, time);
    next = Clock::now() + std::chrono::milliseconds(50);
  };
}

TerminalObjective terminal_from(const py::object& function) {
  if (function.is_none()) return {};
  return [&function](const NodeSet& nodes, const FlowValues& state, FlowValues& derivatives) {
    const py::gil_scoped_acquire held;
    const py::tuple result = function(to_python(nodes), to_python(state));
    derivatives = flow_from(result[1]);
    return result[0].cast<double>();
  };
}

py::dict solve(const Simulation& simulation, const std::string& command, const py::dict& options,
               const py::object& terminal, const py::object& show) {
  const GradientOptions chosen = options_from(options);
  const std::vector<double> displacements =
      command == "tangent" ? numbers_from(options["displacements"]) : std::vector<double>();
  const TerminalObjective objective = terminal_from(terminal);
  try {
    return to_python(exclusively([&] {
      Simulation own = simulation.copy();
      own.set_terminal_objective(objective);
      own.set_progress(progress_to(show));
      if (command == "run") return own.run();
      if (command == "tangent") return own.tangent(displacements);
      return command == "gradient" ? own.gradient(chosen) : own.converge(chosen);
    }));
  } catch (const Cancelled& cancelled) {
    std::rethrow_if_nested(cancelled);
    PyErr_SetString(PyExc_KeyboardInterrupt, "another rank was interrupted");
    throw py::error_already_set();
  }
}

Held changed(const Simulation& simulation, const std::map<std::string, double>& parameters,
             const py::object& fields, const py::object& positions) {
  const auto places = positions.is_none() ? std::nullopt : std::optional(numbers_from(positions));
  const auto state = fields.is_none() ? std::nullopt : std::optional(flow_from(fields));
  return Held(exclusively([&] {
    Simulation own = simulation.copy();
    own.set_parameters(parameters);
    if (places) own.set_positions(*places);
    if (state) own.set_initial_state(*state);
    return new Simulation(std::move(own));
  }));
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 asks for this signature.
void translate(std::exception_ptr failure) {
  try {
    if (failure) std::rethrow_exception(failure);
  } catch (const Error& error) {
    const py::object raised =
        py::module_::import("igrad.errors")
            .attr("with_status")(static_cast<int>(error.kind()),
                                 py::bytes(error.what()).attr("decode")("utf-8", "replace"));
    PyErr_SetObject(raised.get_type().ptr(), raised.ptr());
  }
}

void define(py::module_& module) {
  py::register_local_exception_translator(translate);
  py::class_<Ranks>(module, "Ranks")
      .def_readonly("rank", &Ranks::rank)
      .def_readonly("size", &Ranks::size)
      .def("sum", &Ranks::sum);
  py::class_<Simulation, Held>(module, "Simulation")
      .def("warnings", &Simulation::warnings)
      .def("parameters", &Simulation::parameters)
      .def("parameter_names", &Simulation::parameter_names)
      .def("text", [](const Simulation& own) { return py::bytes(own.text()); })
      .def("dimension", &Simulation::dimension)
      .def("composition", &Simulation::composition)
      .def("design", [](const Simulation& own) { return to_python(own.design()); })
      .def(
          "nodes",
          [](const Simulation& own) { return to_python(exclusively([&] { return own.nodes(); })); })
      .def("positions",
           [](const Simulation& own) {
             return to_python(exclusively([&] { return own.positions(); }));
           })
      .def("initial_state",
           [](const Simulation& own) {
             return to_python(exclusively([&] { return own.initial_state(); }));
           })
      .def("changed", changed)
      .def("solve", solve);
  module.def("load", load);
}

}  // namespace
}  // namespace igrad::python

PYBIND11_MODULE(_core, module) { igrad::python::define(module); }
