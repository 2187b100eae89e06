#include "study/optimize/optimum_case.hpp"

#include "base/timer.hpp"
#include "case/toml_input.hpp"
#include "io/fields/field_file.hpp"
#include "io/result_folder.hpp"
#include "io/text_file.hpp"
#include "physics/layout.hpp"
#include "study/run/node_values.hpp"

namespace igrad {
namespace {

void write_initial_state(MPI_Comm comm, const Case& setup, const std::filesystem::path& path) {
  const Space space(std::make_shared<Mesh>(comm, setup.box), setup.degree);
  const int dimension = space.dimension();
  const Field primitives =
      field_of(space, component_count(dimension), initial_primitives(setup, space));
  const std::array<NamedField, 3> fields = {
      {{"density", &primitives, 0, 1, false},
       {"velocity", &primitives, 1, dimension, true},
       {"pressure", &primitives, energy_component(dimension), 1, false}}};
  write_field_file(path, space, 0, 0, fields);
}

}  // namespace

void write_optimum_case(MPI_Comm comm, const Case& optimum, const std::filesystem::path& folder) {
  const ScopedPhase phase(Phase::output);
  Document document = parse_document(optimum.text, optimum.file_name);
  if (!optimum.optimize.fields.empty()) {
    write_initial_state(comm, optimum, folder / optimum_state_name);
    std::erase_if(document, [](const Entry& entry) { return entry.path.front() == "initial"; });
    document.push_back(
        {{"initial", "file"}, {.kind = Value::Kind::string, .text = optimum_state_name}});
  }
  write_text_file(comm, folder / optimum_case_name, to_toml(document));
}

}  // namespace igrad
