#include "scratch.hpp"

#include <algorithm>
#include <csignal>
#include <fstream>
#include <sstream>

#include "base/parallel.hpp"

namespace igrad {

namespace fs = std::filesystem;

Scratch::Scratch() {
  std::string name = fs::temp_directory_path() / "igrad io XXXXXX";
  on_first_rank(MPI_COMM_WORLD, [&] {
    if (mkdtemp(name.data()) == nullptr) fail(ErrorKind::file, "cannot create {}", name);
  });
  broadcast(MPI_COMM_WORLD, name);
  folder = name;
}

Scratch::~Scratch() {
  MPI_Barrier(MPI_COMM_WORLD);
  if (rank_in(MPI_COMM_WORLD) == 0) fs::remove_all(folder);
}

void Scratch::plant(const std::string& name, const std::string& text) const {
  on_first_rank(MPI_COMM_WORLD, [&] {
    fs::create_directories((folder / name).parent_path());
    std::ofstream(folder / name) << text;
  });
}

std::vector<std::string> Scratch::listing() const {
  MPI_Barrier(MPI_COMM_WORLD);
  std::vector<std::string> names;
  for (const fs::path& path : fs::recursive_directory_iterator(folder)) {
    names.push_back(path.lexically_relative(folder));
  }
  std::sort(names.begin(), names.end());
  MPI_Barrier(MPI_COMM_WORLD);
  return names;
}

std::string contents_of(const fs::path& path) {
  MPI_Barrier(MPI_COMM_WORLD);
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  MPI_Barrier(MPI_COMM_WORLD);
  return text.str();
}

std::string message_of(ErrorKind kind, const std::function<void()>& work) {
  std::string message;
  try {
    work();
    ADD_FAILURE() << "nothing was thrown";
  } catch (const Error& error) {
    EXPECT_EQ(error.kind(), kind);
    message = error.what();
  }
  std::string first_message = message;
  broadcast(MPI_COMM_WORLD, first_message);
  EXPECT_EQ(message, first_message);
  return message;
}

void with_file_size_limit(int rank, rlim_t bytes, const std::function<void()>& work) {
  rlimit usual = {};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit lowered = {bytes, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  if (rank_in(MPI_COMM_WORLD) == rank) setrlimit(RLIMIT_FSIZE, &lowered);
  const auto restore = [&](const rlimit* limit) {
    setrlimit(RLIMIT_FSIZE, limit);
    std::signal(SIGXFSZ, handler);
  };
  const std::unique_ptr<const rlimit, decltype(restore)> guard(&usual, restore);
  work();
}

}  // namespace igrad
