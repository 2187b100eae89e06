#include "io/text_file.hpp"

#include "base/parallel.hpp"

namespace igrad {

void write_text_file(MPI_Comm comm, const std::filesystem::path& path, std::string_view text,
                     Durability durability) {
  replace_atomically(comm, path, [&](const std::filesystem::path& temporary) {
    on_first_rank(comm, [&] {
      File file(temporary, File::Mode::replace);
      file.write_at(0, std::as_bytes(std::span(text)));
      if (durability == Durability::synced) file.sync();
      file.close();
    });
  });
}

void write_joined_text_file(MPI_Comm comm, const std::filesystem::path& path,
                            std::string_view own_text) {
  const std::int64_t start = sum_over_lower_ranks(comm, std::ssize(own_text));
  replace_atomically(comm, path, [&](const std::filesystem::path& temporary) {
    on_first_rank(comm, [&] { File(temporary, File::Mode::replace).close(); });
    write_shares(comm, temporary, Durability::cached,
                 [&](File& file) { file.write_at(start, std::as_bytes(std::span(own_text))); });
  });
}

}  // namespace igrad
