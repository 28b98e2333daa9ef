#include "common/index/builder.h"

#include <algorithm>

namespace multiuser {

using index_format::Header;
using index_format::Slot;

void IndexBuilder::write(std::string_view field) {
    write(static_cast<uint32_t>(field.size()));
    records_ += field;
}

void IndexBuilder::add_slot(index_format::Table table, uint32_t key, size_t start) {
    const std::string_view record = std::string_view(records_).substr(start);
    tables_[static_cast<size_t>(table)].push_back({key, static_cast<uint32_t>(start),
                                                   static_cast<uint32_t>(record.size()),
                                                   checksum_of(table, key, record)});
}

std::optional<std::string> IndexBuilder::overlay(const Index& index, index_format::Table table) const {
    const Slot& ours = tables_[static_cast<size_t>(table)].front();
    const index_format::Extent& extent = index.header_.tables[static_cast<size_t>(table)];
    const size_t position = index.seek(table, ours.key);
    if (position == extent.count) return std::nullopt;
    Slot slot = index.slot(table, position);
    if (slot.key != ours.key || index.record(table, position).size() != ours.size) return std::nullopt;

    slot.checksum = ours.checksum;
    std::string bytes(index.bytes_);
    bytes.replace(slot.offset, slot.size, records_, ours.offset, ours.size);
    bytes.replace(extent.offset + position * sizeof slot, sizeof slot, index_format::bytes_of(slot));
    return bytes;
}

std::string IndexBuilder::finish() && {
    Header header{index_format::kMagic, index_format::kVersion, 0, {}, 0};
    for (size_t table = 0; table < tables_.size(); ++table) {
        auto& slots = tables_[table];
        std::ranges::stable_sort(slots, {}, &Slot::key);
        header.tables[table] = {static_cast<uint32_t>(records_.size()), static_cast<uint32_t>(slots.size())};
        for (const Slot& slot : slots) records_ += index_format::bytes_of(slot);
    }
    header.file_size = static_cast<uint32_t>(records_.size());
    header.checksum = checksum_of(header);
    records_.replace(0, sizeof header, index_format::bytes_of(header));
    return std::move(records_);
}

}  // namespace multiuser
