#include "study/restart/restart_archive.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/parallel.hpp"

namespace igrad {
namespace {

class NamingArchive : public Archive {
 protected:
  [[nodiscard]] const std::string& group_path() const { return group_; }
  [[nodiscard]] std::string path_of(std::string_view name) const {
    return fmt::format("{}/{}", group_, name);
  }

 private:
  void enter(std::string_view name, int index) override {
    group_ = index < 0 ? path_of(name) : fmt::format("{}_{}", path_of(name), index);
  }
  void leave() override { group_.resize(group_.rfind('/')); }

  std::string group_;
};

class WritingArchive : public NamingArchive {
 public:
  WritingArchive(MPI_Comm comm, RestartWriter& file) : comm_(comm), file_(file) {}

  [[nodiscard]] bool is_reading() const override { return false; }
  void integer(std::string_view name, std::int64_t& value) override {
    file_.add_attribute({group_path(), std::string(name), value});
  }
  void number(std::string_view name, double& value) override {
    file_.add_attribute({group_path(), std::string(name), value});
  }
  void numbers(std::string_view name, std::vector<double>& values) override {
    file_.add_dataset<double>(path_of(name), rank_in(comm_) == 0 ? std::ssize(values) : 0, {},
                              [&values](auto row, auto number) { number[0] = values[row]; });
  }
  // Each rank writes a row, since a sum over the ranks would round unlike an uninterrupted run.
  void shares(std::string_view name, std::span<double> values) override {
    file_.add_dataset<double>(path_of(name), 1, {std::ssize(values)}, [values](auto, auto row) {
      std::copy(values.begin(), values.end(), row.begin());
    });
  }
  void quadrants(std::string_view name, std::vector<Quadrant>& values) override {
    file_.add_dataset<std::int32_t>(path_of(name), std::ssize(values), {4},
                                    [&values](auto i, auto row) {
                                      std::copy_n(values[i].index.begin(), 3, row.begin());
                                      row[3] = values[i].level;
                                    });
  }

  void field(std::string_view name, Field& values) override { add_field<double>(name, values); }
  void field(std::string_view name, FloatField& values) override { add_field<float>(name, values); }

  void cells(const Mesh& mesh) override {
    const std::span<const Cell> own = mesh.cells();
    file_.add_dataset<std::int32_t>(
        path_of("cell_index"), std::ssize(own), {3},
        [own](auto cell, auto row) { std::copy_n(own[cell].index.begin(), 3, row.begin()); });
    file_.add_dataset<std::int32_t>(path_of("cell_level"), std::ssize(own), {},
                                    [own](auto cell, auto level) { level[0] = own[cell].level; });
  }

 private:
  template <class Number>
  void add_field(std::string_view name, const auto& values) {
    const Space& space = values.space();
    file_.add_dataset<Number>(
        path_of(name), std::ssize(space.mesh().cells()),
        {values.components(), space.nodes_per_cell()}, [&values](auto cell, auto row) {
          const BatchLane batch_lane = values.space().batching().batch_lanes[cell];
          for (std::size_t i = 0; i < row.size(); ++i)
            row[i] = values[batch_lane.batch][i][batch_lane.lane];
        });
  }

  MPI_Comm comm_;
  RestartWriter& file_;
};

class ReadingArchive : public NamingArchive {
 public:
  explicit ReadingArchive(const RestartReader& file) : comm_(file.comm()), file_(file) {}

  [[nodiscard]] bool is_reading() const override { return true; }
  [[nodiscard]] bool lacks(std::string_view name) const override {
    bool is_held = false;
    collectively(comm_, [&] { is_held = file_.has(path_of(name)); });
    return !is_held;
  }
  void integer(std::string_view name, std::int64_t& value) override {
    collectively(comm_, [&] { value = file_.integer(group_path(), std::string(name)); });
  }
  void number(std::string_view name, double& value) override {
    collectively(comm_, [&] { value = file_.numbers(group_path(), std::string(name)).front(); });
  }
  void numbers(std::string_view name, std::vector<double>& values) override {
    const std::string path = path_of(name);
    collectively(comm_, [&] { values = file_.rows(path, 0, file_.row_count(path)); });
  }

  // The rows go to the ranks in turn, so on the same number of ranks each gets its own row back.
  void shares(std::string_view name, std::span<double> values) override {
    if (values.empty()) return;
    const std::string path = path_of(name);
    collectively(comm_, [&] {
      const std::int64_t rows = file_.row_count(path);
      require_shape(path, rows, std::ssize(values));
      std::fill(values.begin(), values.end(), 0);
      for (std::int64_t row = rank_in(comm_); row < rows; row += size_of(comm_)) {
        const std::vector<double> share = file_.rows(path, row, 1);
        for (std::size_t i = 0; i < values.size(); ++i) values[i] += share[i];
      }
    });
  }

  void quadrants(std::string_view name, std::vector<Quadrant>& values) override {
    const std::string path = path_of(name);
    collectively(comm_, [&] {
      const auto first_of = [&](int rank) { return file_.row_count(path) * rank / size_of(comm_); };
      const std::int64_t first = first_of(rank_in(comm_));
      const std::vector<double> rows =
          file_.rows(path, first, first_of(rank_in(comm_) + 1) - first);
      const std::vector<int> numbers(rows.begin(), rows.end());
      values.clear();
      for (std::size_t i = 0; i + 3 < numbers.size(); i += 4) {
        values.push_back({{numbers[i], numbers[i + 1], numbers[i + 2]}, numbers[i + 3]});
      }
    });
  }

  void field(std::string_view name, Field& values) override { read_field(name, values); }
  void field(std::string_view name, FloatField& values) override { read_field(name, values); }
  void state(std::string_view name, Field& values) override {
    read_field(name, values);
    values.fill_vacant_lanes();
  }

 private:
  void require_shape(const std::string& path, std::int64_t rows, std::int64_t row_size) const {
    if (file_.row_count(path) == rows && file_.row_size(path) == row_size) return;
    fail(ErrorKind::file, "{} in {} does not fit this case. Start afresh with --force", path,
         file_.path().string());
  }

  void read_field(std::string_view name, auto& values) {
    const Mesh& mesh = values.space().mesh();
    const std::int64_t size = values.components() * values.space().nodes_per_cell();
    if (size == 0) return;
    const std::int64_t cells = std::ssize(mesh.cells());
    const std::int64_t cells_per_read = (1 << 19) / size + 1;
    const std::string path = path_of(name);
    collectively(comm_, [&] {
      require_shape(path, mesh.global_cell_count(), size);
      for (std::int64_t first = 0; first < cells; first += cells_per_read) {
        const std::int64_t count = std::min(cells_per_read, cells - first);
        const std::vector<double> rows = file_.rows(path, mesh.first_cell() + first, count);
        for (std::int64_t i = 0; i < count; ++i) {
          values.write_cell(static_cast<int>(first + i), std::span(rows).subspan(i * size, size));
        }
      }
    });
  }

  MPI_Comm comm_;
  const RestartReader& file_;
};

}  // namespace

void add_parts(MPI_Comm comm, RestartWriter& file, const std::function<void(Archive&)>& list) {
  WritingArchive archive(comm, file);
  list(archive);
}

void read_parts(const RestartReader& file, const std::function<void(Archive&)>& list) {
  ReadingArchive archive(file);
  list(archive);
}

}  // namespace igrad
