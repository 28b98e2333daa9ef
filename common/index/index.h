// Reads an index in place. Every offset is checked and every record used is checksummed, so damage
// gives no answer, never a wrong one. No I/O, no allocation. One object serves one thread.
#pragma once

#include <optional>
#include <string_view>

#include "common/index/entries.h"

namespace multiuser {

template <class T>
using IfEnum = std::enable_if_t<std::is_enum_v<T>>;

class FieldReader {
public:
    explicit FieldReader(std::string_view record) : rest_(record) {}
    void operator()(auto&... fields) { (read(fields), ...); }
    void later(auto&... fields) { ((rest_.empty() ? void() : read(fields)), ...); }
    void rare(bool /*is_used*/, auto&... fields) {
        if (!rest_.empty()) later(fields...);
    }
    [[nodiscard]] bool ok() const { return ok_; }

private:
    template <class Number>
    Number next() {
        Number number = 0;
        const std::string_view bytes = take(rest_, sizeof number);
        ok_ = ok_ && bytes.size() == sizeof number;
        if (ok_) std::memcpy(&number, bytes.data(), bytes.size());
        return number;
    }

    void read(uint32_t& field) { field = next<uint32_t>(); }
    void read(uint64_t& field) { field = next<uint64_t>(); }
    void read(bool& field) { field = next<uint8_t>() != 0; }
    void read(std::optional<uint32_t>& field) {
        if (field = next<uint32_t>(); field == UINT32_MAX) field.reset();
    }
    void read(std::optional<UserId>& field) { field = UserId::from(next<uint32_t>()); }

    template <class Enum, class = IfEnum<Enum>>
    void read(Enum& field) {
        field = static_cast<Enum>(next<uint32_t>());
    }

    void read(std::string_view& field) {
        const auto size = next<uint32_t>();
        field = take(rest_, size);
        ok_ = ok_ && field.size() == size;
    }

    template <class Tag, uint32_t Max>
    void read(Bounded<Tag, Max>& field) {
        const auto checked = Bounded<Tag, Max>::from(next<uint32_t>());
        ok_ = ok_ && checked;
        if (checked) field = *checked;
    }

    std::string_view rest_;
    bool ok_ = true;
};

class Index {
public:
    constexpr Index() = default;
    explicit Index(std::string_view bytes);

    // True once anything read has failed its checks. Until then, a miss is a true miss.
    [[nodiscard]] bool damaged() const { return damaged_; }
    [[nodiscard]] const SettingsEntry& settings() const { return settings_; }

    // Calls `visit` on each entry from the key `first` up, until it returns false.
    template <class Entry>
    void scan(uint32_t first, auto visit) const {
        constexpr size_t kExtent = index_format::extent_of(Entry::kTable);
        const size_t count = header_.tables[kExtent].count;
        for (size_t position = seek(Entry::kTable, first); position < count && !damaged_; ++position) {
            std::string_view bytes = record(Entry::kTable, position);
            if constexpr (kExtent == index_format::kSharedExtent) {
                if (take(bytes, sizeof Entry::kTable) != index_format::bytes_of(Entry::kTable)) return;
            }
            FieldReader reader(bytes);
            Entry entry;
            entry.fields(reader);
            damaged_ = damaged_ || !reader.ok();
            if (damaged_ || !visit(entry)) return;
        }
    }

    template <class Entry>
    void for_each(auto visit) const {
        scan<Entry>(0, [&](const Entry& entry) {
            visit(entry);
            return true;
        });
    }

    // The first entry with this key that `accept` takes.
    template <class Entry>
    std::optional<Entry> find(uint32_t key, auto accept) const {
        std::optional<Entry> found;
        scan<Entry>(key, [&](const Entry& entry) {
            if (entry.key() != key) return false;
            if (accept(entry)) found = entry;
            return !found;
        });
        return found;
    }

    template <class Entry>
    [[nodiscard]] std::optional<Entry> find(uint32_t key) const {
        return find<Entry>(key, [](const Entry&) { return true; });
    }

    template <class Entry>
    [[nodiscard]] std::optional<Entry> find_named(std::string_view name) const {
        return find<Entry>(index_format::key_of(name),
                           [&](const Entry& entry) { return entry.name == name; });
    }

    // Visits the links to the registry or the attached tree, and then the links that name a tree.
    void for_each_link(auto visit) const {
        for_each<LinkEntry>(visit);
        for_each<TreeLinkEntry>(visit);
    }

    // Includes partial users.
    [[nodiscard]] std::optional<UserEntry> user(UserId id) const { return find<UserEntry>(id.value()); }
    [[nodiscard]] InstalledEntry installed(UserId id) const {
        return find<InstalledEntry>(id.value()).value_or(InstalledEntry{});
    }

private:
    friend class IndexBuilder;

    [[nodiscard]] bool read_header();
    [[nodiscard]] index_format::Slot slot(index_format::Table table, size_t position) const;
    [[nodiscard]] size_t seek(index_format::Table table, uint32_t key) const;
    std::string_view record(index_format::Table table, size_t position) const;

    std::string_view bytes_;
    index_format::Header header_{};
    SettingsEntry settings_;
    mutable bool damaged_ = false;
};

}  // namespace multiuser
