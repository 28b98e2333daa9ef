#include <vector>

#include "common/base/concat.h"
#include "common/index/account.h"
#include "tests/fuzz/target.h"

using namespace multiuser;
using namespace multiuser::index_format;

namespace {

// Makes the checksums right again, so that mutations get past them to the code behind.
void reseal(std::vector<char>& bytes) {
    Header header{};
    if (bytes.size() < sizeof header) return;
    std::memcpy(&header, bytes.data(), sizeof header);
    for (uint32_t table = 0; table < kExtents; ++table) {
        size_t place = header.tables[table].offset;
        for (uint32_t left = header.tables[table].count; left > 0 && place + sizeof(Slot) <= bytes.size();
             --left, place += sizeof(Slot)) {
            Slot slot{};
            std::memcpy(&slot, &bytes[place], sizeof slot);
            if (uint64_t{slot.offset} + slot.size > bytes.size()) continue;
            slot.checksum =
                checksum_of(static_cast<Table>(table), slot.key, {bytes.data() + slot.offset, slot.size});
            std::memcpy(&bytes[place], &slot, sizeof slot);
        }
    }
    header.file_size = static_cast<uint32_t>(bytes.size());
    header.checksum = checksum_of(header);
    std::memcpy(bytes.data(), &header, sizeof header);
}

void read_everything(std::string_view bytes) {
    const Index index(bytes);
    if (const auto account = find_account(index, "u10_a24")) {
        promise(account->uid() == 1010024 && !join(HomePath(index, *account).pieces(), "").empty());
        is_installed(index, *account);
    }
    if (const auto account = find_account(index, "studio")) promise(account->identity.kind() == Kind::Login);
    // Enumeration must always move forward, or its caller would never finish.
    for (uint32_t from = 0; const auto account = next_listed_account(index, from);
         from = account->uid() + 1) {
        promise(account->uid() >= from);
    }
}

}  // namespace

void try_input(std::string_view input) {
    read_everything(input);
    std::vector<char> bytes(input.begin(), input.end());
    reseal(bytes);
    read_everything({bytes.data(), bytes.size()});
}
