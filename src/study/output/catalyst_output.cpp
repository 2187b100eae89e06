#include <exception>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "io/catalyst/catalyst_loader.hpp"
#include "io/catalyst/signal_keeper.hpp"
#include "io/fields/lagrange_cells.hpp"
#include "study/output/outputs.hpp"

namespace igrad {
namespace {

CatalystMesh mesh_of(const std::vector<NamedField>& fields) {
  const Space& space = fields.front().field->space();
  const LagrangeCells lagrange(space);
  const auto by_cell = [&]<class Number>(std::vector<Number>& all, const auto& numbers_of_cell) {
    const int cells = static_cast<int>(space.mesh().cells().size());
    for (int cell = 0; cell < cells; ++cell) {
      const auto numbers = numbers_of_cell(cell);
      all.reserve(cells * numbers.size());
      all.insert(all.end(), numbers.begin(), numbers.end());
    }
  };
  CatalystMesh mesh;
  mesh.vtk_cell_type = lagrange.vtk_cell_type();
  mesh.points_per_cell = space.nodes_per_cell();
  by_cell(mesh.points, [&](int cell) { return lagrange.points(cell); });
  by_cell(mesh.connectivity,
          [&](std::int64_t cell) { return lagrange.connectivity(cell * mesh.points_per_cell); });
  by_cell(mesh.cell_index, [&](int cell) { return space.mesh().cells()[cell].index; });
  for (const NamedField& field : fields) {
    mesh.fields.push_back({field.name, LagrangeCells::vtk_components(field), {}});
    by_cell(mesh.fields.back().values, [&](int cell) { return lagrange.values(field, cell); });
  }
  return mesh;
}

class CatalystOutput : public Observer {
 public:
  CatalystOutput(CatalystJob job, std::int64_t every)
      : job_(std::move(job)), every_(every), backend_(load_catalyst(job_)) {}

  ~CatalystOutput() override {
    // finish() is collective, and an exception may have been thrown on this rank alone.
    if (!backend_ || std::uncaught_exceptions() > 0) return;
    const SignalKeeper signals;
    backend_->finish();
  }

  void frame(Frame& frame) override {
    if (!backend_ || !frame.is_due(every_, std::nullopt)) return;
    const ScopedPhase phase(Phase::output);
    const SignalKeeper signals;
    if (!backend_->wants(frame.series, frame.step, frame.time)) return;
    const std::vector<NamedField>& fields = frame.fields();
    CatalystMesh mesh;
    try {
      collectively(job_.comm, [&] { mesh = mesh_of(fields); });
    } catch (const Error& error) {
      job_.warn(fmt::format("the run goes on without catalyst.scripts: {}", error.what()));
      backend_.reset();
      return;
    }
    backend_->process(std::move(mesh));
  }

 private:
  CatalystJob job_;
  std::int64_t every_;
  std::unique_ptr<CatalystBackend> backend_;
};

}  // namespace

std::unique_ptr<Observer> catalyst_output(const OutputTarget& target) {
  const Case& setup = target.setup;
  if (setup.catalyst.scripts.empty()) return std::make_unique<Observer>();
  const ScopedPhase phase(Phase::output);
  const auto warn = [&reporter = target.reporter](const std::string& text) { reporter.warn(text); };
  CatalystJob job = {target.comm, {}, std::filesystem::absolute(target.folder), warn};
  for (const auto& script : setup.catalyst.scripts) {
    job.scripts.push_back(std::filesystem::absolute(script));
  }
  return std::make_unique<CatalystOutput>(std::move(job), setup.catalyst.every);
}

}  // namespace igrad
