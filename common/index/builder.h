// Compiles entries into the bytes of an index. The same entries always give the same bytes.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "common/index/index.h"

namespace multiuser {

class IndexBuilder {
public:
    // Entries with equal keys keep the order in which they were added.
    template <class Entry>
    void add(Entry entry) {
        const size_t start = records_.size();
        if (extent_of(Entry::kTable) == index_format::kSharedExtent) write(Entry::kTable);
        FieldWriter writer{*this};
        entry.fields(writer);
        add_slot(Entry::kTable, entry.key(), start);
    }

    std::string finish() &&;

    using IsReplaced = std::function<bool(index_format::Table, uint32_t key)>;
    // Like finish(), but also copies the entries of `base` that are not replaced. Returns nothing if one of
    // those entries lies outside the file.
    std::optional<std::string> finish_over(const Index& base, const IsReplaced& is_replaced) &&;

private:
    struct FieldWriter {
        IndexBuilder& builder;
        void operator()(const auto&... fields) { (builder.write(fields), ...); }
        void later(const auto&... fields) { (*this)(fields...); }
        void rare(bool is_used, const auto&... fields) {
            if (is_used) later(fields...);
        }
    };

    void write(uint32_t field) { records_ += index_format::bytes_of(field); }
    void write(uint64_t field) { records_ += index_format::bytes_of(field); }
    void write(bool field) { records_ += static_cast<char>(field); }
    void write(std::optional<uint32_t> field) { write(field.value_or(UINT32_MAX)); }
    void write(std::optional<UserId> field) { write(field ? field->value() : UINT32_MAX); }
    void write(std::string_view field);

    template <class Enum, class = IfEnum<Enum>>
    void write(Enum field) {
        write(static_cast<uint32_t>(field));
    }

    template <class Tag, uint32_t Max>
    void write(Bounded<Tag, Max> field) {
        write(field.value());
    }

    void add_slot(index_format::Table table, uint32_t key, size_t start);

    std::string records_;
    std::array<std::vector<index_format::Slot>, index_format::kExtents> tables_;
};

}  // namespace multiuser
