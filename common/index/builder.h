// Compiles entries into the bytes of an index.
#pragma once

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
        FieldWriter writer{*this};
        entry.fields(writer);
        add_slot(Entry::kTable, entry.key(), start);
    }

    std::string finish() &&;

    // A copy of an index, with this entry in place of the first that has its key. Nothing if there is
    // none, or if its record has another size.
    template <class Entry>
    static std::optional<std::string> replace(const Index& index, const Entry& entry) {
        IndexBuilder alone;
        alone.add(entry);
        return alone.overlay(index, Entry::kTable);
    }

private:
    struct FieldWriter {
        IndexBuilder& builder;
        void operator()(const auto&... fields) { (builder.write(fields), ...); }
        void later(const auto&... fields) { (*this)(fields...); }
    };

    void write(uint32_t field) { records_ += index_format::bytes_of(field); }
    void write(uint64_t field) { records_ += index_format::bytes_of(field); }
    void write(bool field) { records_ += static_cast<char>(field); }
    void write(std::optional<uint32_t> field) { write(field.value_or(UINT32_MAX)); }
    void write(std::optional<UserId> field) { write(field ? field->value() : UINT32_MAX); }
    void write(std::string_view field);

    template <class Enum>
    requires std::is_enum_v<Enum>
    void write(Enum field) { write(static_cast<uint32_t>(field)); }

    template <class Tag, uint32_t Max>
    void write(Bounded<Tag, Max> field) {
        write(field.value());
    }

    [[nodiscard]] std::optional<std::string> overlay(const Index& index, index_format::Table table) const;
    void add_slot(index_format::Table table, uint32_t key, size_t start);

    std::string records_ = std::string(sizeof(index_format::Header), '\0');
    std::array<std::vector<index_format::Slot>, index_format::kTableRoom> tables_;
};

}  // namespace multiuser
