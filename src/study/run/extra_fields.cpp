#include "study/run/extra_fields.hpp"

#include "state/gradient_fields.hpp"

namespace igrad {

std::vector<NamedField> extra_fields(const Flow& flow, const Field& primitives,
                                     std::list<Field>& storage) {
  const OutputSettings& output = flow.setup().output;
  std::vector<NamedField> fields;
  if (output.has_field("schlieren"))
    fields.push_back({"schlieren", &storage.emplace_back(schlieren_of(primitives))});
  if (output.has_field("vorticity")) {
    const Field& vorticity = storage.emplace_back(vorticity_of(primitives));
    const int components = vorticity.components();
    fields.push_back({"vorticity", &vorticity, 0, components, components > 1});
  }
  if (!output.derived.empty()) {
    storage.push_back(flow.equations()->derived_fields.everywhere({flow.time(), &flow.state()}));
    for (int i = 0; i < std::ssize(output.derived); ++i)
      fields.push_back({output.derived[i].name, &storage.back(), i});
  }
  for (const FieldRecords::Record& record : flow.field_records())
    fields.push_back({record.definition->name, &record.values});
  return fields;
}

}  // namespace igrad
