#include "io/stored_state.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"

namespace igrad {

StoredState::StoredState(MPI_Comm comm, const std::filesystem::path& path) : file_(comm, path) {
  collectively(comm, [&] {
    if (!file_.has("/flow/state")) {
      fail(ErrorKind::bad_input,
           "{} holds no flow, as is so in a backward sweep. Take an earlier file of its folder",
           path.string());
    }
    box.dimension = static_cast<int>(file_.integer("/", "dimension"));
    const auto read_axes = [&](const char* name, auto& axes) {
      const std::vector<double> numbers = file_.numbers("/", name);
      std::copy_n(numbers.begin(), std::min(numbers.size(), axes.size()), axes.begin());
    };
    read_axes("cells", box.cells);
    read_axes("size", box.size);
    read_axes("origin", box.origin);
    degree = static_cast<int>(file_.integer("/", "degree"));
    step = file_.integer("/flow", "step");
    time = file_.numbers("/flow", "time").front();
    cell_count = file_.row_count("/flow/state");
  });
}

StoredState::Cells StoredState::read(std::int64_t first, std::int64_t count) const {
  const std::vector<double> indices = file_.rows("/flow/cell_index", first, count);
  const std::vector<double> levels = file_.rows("/flow/cell_level", first, count);
  return {{indices.begin(), indices.end()},
          {levels.begin(), levels.end()},
          file_.rows("/flow/state", first, count)};
}

}  // namespace igrad
