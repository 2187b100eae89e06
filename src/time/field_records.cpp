#include "time/field_records.hpp"

#include <cctype>
#include <limits>

#include "base/timer.hpp"

namespace igrad {
namespace {

/// The FNV-1a hash of a formula without its spaces, cut to the 52 bits that any reader can hold.
std::int64_t fingerprint_of(const std::string& formula) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const unsigned char letter : formula) {
    if (std::isspace(letter) == 0) hash = (hash ^ letter) * 0x100000001b3;
  }
  return static_cast<std::int64_t>(hash >> 12 ^ (hash & 0xfff));
}

}  // namespace

FieldRecords::FieldRecords(const std::shared_ptr<Equations>& equations, const Snapshot& flow)
    : time_(flow.time) {
  const Space& space = equations->space;
  for (const OutputField& field : equations->setup.output.highest) {
    records_.push_back({&field, time_, Field(space, 1)});
    records_.back().values.fill(-std::numeric_limits<double>::infinity());
  }
  for (const OutputField& field : equations->setup.output.integrated)
    records_.push_back({&field, time_, Field(space, 1), Field(space, 1)});
  if (!records_.empty()) equations_ = equations;
  see(flow);
}

void FieldRecords::see(const Snapshot& flow) {
  if (records_.empty()) return;
  const ScopedPhase phase(Phase::expressions);
  const double half_step = (flow.time - std::exchange(time_, flow.time)) / 2;
  const Space& space = equations_->space;
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    BatchRows& rows = equations_->recorded_fields.in_batch(flow, batch);
    for (int row = 0; row < std::ssize(records_); ++row) {
      Record& record = records_[row];
      for (int node = 0; node < space.nodes_per_cell(); ++node) {
        const Pack now = rows(row, node);
        Pack& value = record.values[batch][node];
        if (record.integrand) {
          value += half_step * (std::exchange((*record.integrand)[batch][node], now) + now);
        } else {
          // A value that is not a number stays in the record, as it does in an integral.
          const Pack larger = now <= value ? value : now;
          value = value >= -std::numeric_limits<double>::infinity() ? larger : value;
        }
      }
    }
  }
}

void FieldRecords::move_to(const std::shared_ptr<Equations>& equations, const Transfer& transfer) {
  if (records_.empty()) return;
  for (Record& record : records_) {
    // An overshoot in a record of the highest values would stay for good.
    record.values = transfer(record.values, record.is_integral() ? Transfer::Kind::conservative
                                                                 : Transfer::Kind::bounded);
    if (record.integrand) record.integrand = transfer(*record.integrand);
  }
  equations_ = equations;
}

void FieldRecords::persist(Archive& archive) {
  for (Record& record : records_) {
    const std::string name = record.table() + '_' + record.definition->name;
    if (archive.lacks(name)) continue;
    archive.group(name, [&] {
      const std::int64_t own = fingerprint_of(record.definition->formula);
      std::int64_t stored = own;
      archive.integer("formula", stored);
      if (stored != own) return;
      archive.number("since", record.since);
      archive.field("values", record.values);
    });
  }
}

}  // namespace igrad
