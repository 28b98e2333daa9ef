#include "common/index/builder.h"

#include <algorithm>

#include "common/base/certain.h"

namespace multiuser {

using index_format::Header;
using index_format::Slot;

void IndexBuilder::write(std::string_view field) {
    write(static_cast<uint32_t>(field.size()));
    records_ += field;
}

void IndexBuilder::add_slot(index_format::Table table, uint32_t key, size_t start) {
    const std::string_view record = std::string_view(records_).substr(start);
    tables_[extent_of(table)].push_back({key, static_cast<uint32_t>(start),
                                         static_cast<uint32_t>(record.size()),
                                         checksum_of(table, key, record)});
}

std::string IndexBuilder::finish() && {
    return certain(std::move(*this).finish_over(Index(), {}));
}

std::optional<std::string> IndexBuilder::finish_over(const Index& base, const IsReplaced& is_replaced) && {
    Header header{index_format::kMagic, index_format::kVersion, 0, {}, 0};
    std::string out(index_format::kFirstRecord, '\0');
    out.reserve(base.bytes_.size() + 2 * records_.size());
    for (size_t number = 0; number < tables_.size(); ++number) {
        const auto table = static_cast<index_format::Table>(number);
        std::vector<Slot> slots;
        slots.reserve(base.header_.tables[number].count + tables_[number].size());
        const auto copy = [&](Slot slot, std::string_view from) {
            slots.emplace_back(slot).offset = static_cast<uint32_t>(out.size());
            out += from.substr(slot.offset, slot.size);
        };
        const auto own_rank = [&](const Slot& slot) { return rank_of(table, slot, records_); };
        std::ranges::stable_sort(tables_[number], {}, own_rank);
        auto own = tables_[number].begin();
        for (size_t position = 0; position < base.header_.tables[number].count; ++position) {
            const Slot kept = base.slot(table, position);
            if (uint64_t{kept.offset} + kept.size > base.bytes_.size()) return std::nullopt;
            const uint64_t rank = rank_of(table, kept, base.bytes_);
            for (; own != tables_[number].end() && own_rank(*own) < rank; ++own) copy(*own, records_);
            if (!is_replaced(static_cast<index_format::Table>(rank >> 32), kept.key)) copy(kept, base.bytes_);
        }
        for (; own != tables_[number].end(); ++own) copy(*own, records_);
        header.tables[number] = {static_cast<uint32_t>(out.size()), static_cast<uint32_t>(slots.size())};
        out += std::string_view(reinterpret_cast<const char*>(slots.data()), slots.size() * sizeof(Slot));
    }
    header.file_size = static_cast<uint32_t>(out.size());
    header.checksum = checksum_of(header);
    out.replace(0, sizeof header, index_format::bytes_of(header));
    return out;
}

}  // namespace multiuser
