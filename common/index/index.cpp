#include "common/index/index.h"

#include <algorithm>

namespace multiuser {

using index_format::Extent;
using index_format::Slot;
using index_format::Table;

Index::Index(std::string_view bytes) : bytes_(bytes) {
    if (!read_header()) header_ = {};
    const auto settings = find<SettingsEntry>(SettingsEntry::key());
    damaged_ = !settings;
    if (settings) settings_ = *settings;
}

bool Index::read_header() {
    if (bytes_.size() < sizeof header_) return false;
    std::memcpy(&header_, bytes_.data(), sizeof header_);
    return header_.magic == index_format::kMagic && header_.version == index_format::kVersion &&
           header_.file_size == bytes_.size() && header_.checksum == checksum_of(header_) &&
           std::ranges::all_of(header_.tables, [&](const Extent& table) {
               return table.offset + uint64_t{table.count} * sizeof(Slot) <= bytes_.size();
           });
}

Slot Index::slot(Table table, size_t position) const {
    Slot slot{};
    const size_t start = header_.tables[extent_of(table)].offset;
    std::memcpy(&slot, bytes_.data() + start + position * sizeof slot, sizeof slot);
    return slot;
}

size_t Index::seek(Table table, uint32_t key) const {
    const size_t count = header_.tables[extent_of(table)].count;
    size_t low = 0;
    size_t high = count;
    // Ids are given out in runs, so a key mostly lies as far from the last slot as it is from the last key.
    if (count > 0 && extent_of(table) != index_format::kSharedExtent) {
        const size_t guess = count - 1 - std::min<size_t>(slot(table, count - 1).key - key, count - 1);
        if (slot(table, guess).key == key && (guess == 0 || slot(table, guess - 1).key < key)) {
            low = high = guess;
        }
    }
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (rank_of(table, slot(table, middle), bytes_) < rank_of(table, key)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    // A damaged key can mislead the search, but then it borders the place where the search ends.
    // The caller checks the slot after that place, and this checks the one before.
    const bool has_unique_keys = table == Table::Users || table == Table::Installed;
    const bool is_sure = has_unique_keys && low < count && slot(table, low).key == key;
    if (low > 0 && !is_sure) record(table, low - 1);
    return low;
}

std::string_view Index::record(Table table, size_t position) const {
    const Slot found = slot(table, position);
    if (uint64_t{found.offset} + found.size <= bytes_.size()) {
        const std::string_view record(bytes_.data() + found.offset, found.size);
        if (checksum_of(table, found.key, record) == found.checksum) return record;
    }
    damaged_ = true;
    return {};
}

}  // namespace multiuser
