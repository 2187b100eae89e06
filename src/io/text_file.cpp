#include "io/text_file.hpp"

#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "io/shared_file.hpp"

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
  const IoHints hints(comm);
  replace_atomically(comm, path, [&](const std::filesystem::path& temporary) {
    on_first_rank(comm, [&] {
      remove_file(temporary);
      SharedFile(temporary, SharedFile::Mode::create, hints).close(Durability::cached);
    });
    write_shares(comm, temporary, hints, Durability::cached, [&](SharedFile& file) {
      file.write_at(start, std::as_bytes(std::span(own_text)));
    });
  });
}

}  // namespace igrad
