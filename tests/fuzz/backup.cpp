#include <sys/mman.h>

#include "common/os/fd.h"
#include "multiuserctl/archive/pax_reader.h"
#include "tests/fuzz/target.h"

using namespace multiuser;

void try_input(std::string_view input) {
    const Fd file(memfd_create("backup", 0));
    promise(write_all(file.get(), input) && lseek(file.get(), 0, SEEK_SET) == 0);
    const auto archive = PaxReader::open(file.get());
    if (!archive) return;
    for (auto entry = (*archive)->next(); entry && *entry; entry = (*archive)->next()) {
        if (const auto bytes = (*archive)->read_small_file(certain(*entry))) {
            promise(bytes->size() <= input.size());
        }
    }
}
