// The container that the index and the password file share. docs/formats.md describes it.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace multiuser::index_format {

inline constexpr std::array<char, 8> kMagic{'m', 'u', 'i', 'n', 'd', 'e', 'x', '\n'};

// Programs keep an old module loaded across an upgrade. New tables, and new fields at the end of a
// record, are invisible to it and need no new version. Any other change does.
inline constexpr uint32_t kVersion = 1;

// Counts those additions, so that an index from an older release is known to lack them.
inline constexpr uint32_t kRevision = 4;

enum class Table : uint32_t {
    Settings,
    Users,
    Logins,
    Apps,
    Installed,
    Links,
    Secrets,
    Places,
    Boxes,
    TreeLinks,
    Strays,
    Attributes,  // The first of those that share the last extent.
    Loans,
    Shares,
};

// The header has room for 12 extents, and cannot grow while old modules read it. So all tables from the 12th
// on share the last extent. There, each record begins with its table's number, and slots are sorted by that
// number and then by key. An old module never looks at that extent, and an old writer copies it whole.
inline constexpr size_t kExtents = 12;
inline constexpr size_t kSharedExtent = kExtents - 1;

constexpr size_t extent_of(Table table) {
    return std::min(static_cast<size_t>(table), kSharedExtent);
}

// What the slots of an extent are sorted by.
constexpr uint64_t rank_of(Table table, uint32_t key) {
    return uint64_t{static_cast<uint32_t>(table)} << 32 | key;
}

struct Extent {
    uint32_t offset;
    uint32_t count;
};

struct Header {
    std::array<char, 8> magic;
    uint32_t version;
    uint32_t file_size;
    std::array<Extent, kExtents> tables;
    uint64_t checksum;  // Of the fields above.
};

// From this revision on, a zero byte follows the header. The writer sets it, in place, just before it
// replaces the file, so a reader that has the file mapped learns of that with no system call.
inline constexpr uint32_t kFirstMarkedRevision = 3;
inline constexpr size_t kSupersededMark = sizeof(Header);
inline constexpr size_t kFirstRecord = kSupersededMark + 8;
// How long a reader may go by that byte alone.
inline constexpr int kTrustMilliseconds = 10;

// A table is an array of these, sorted by key.
struct Slot {
    uint32_t key;
    uint32_t offset;
    uint32_t size;
    uint32_t checksum;  // Of the extent, the key and the record.
};

static_assert(sizeof(Header) == 120 && sizeof(Slot) == 16);

// Guards against damage, not against a forger: only root writes these files.
inline uint64_t hash(std::string_view bytes, uint64_t seed = 0) {
    const auto mix = [](uint64_t state) {
        state *= 0x9e3779b97f4a7c15;
        return state ^ state >> 32;
    };
    uint64_t state = mix(mix(seed + 1) + bytes.size());
    for (; bytes.size() >= sizeof(uint64_t); bytes.remove_prefix(sizeof(uint64_t))) {
        uint64_t word = 0;
        std::memcpy(&word, bytes.data(), sizeof word);
        state = mix(state ^ word);
    }
    uint64_t tail = 0;
    for (const char byte : bytes) tail = tail << 8 | static_cast<unsigned char>(byte);
    return mix(mix(state ^ tail));
}

template <class Plain>
std::string_view bytes_of(const Plain& value) {
    return {reinterpret_cast<const char*>(&value), sizeof value};
}

inline uint64_t checksum_of(const Header& header) {
    return hash({reinterpret_cast<const char*>(&header), sizeof header - sizeof header.checksum});
}

inline uint32_t checksum_of(Table table, uint32_t key, std::string_view record) {
    return static_cast<uint32_t>(hash(record, uint64_t{extent_of(table)} << 32 | key));
}

// `records` holds the slot's record. A damaged slot gives a wrong rank, and never a read outside `records`.
inline uint64_t rank_of(Table table, const Slot& slot, std::string_view records) {
    if (extent_of(table) == kSharedExtent && uint64_t{slot.offset} + sizeof table <= records.size()) {
        std::memcpy(&table, records.data() + slot.offset, sizeof table);
    }
    return rank_of(table, slot.key);
}

inline uint32_t key_of(std::string_view name) {
    return static_cast<uint32_t>(hash(name));
}

}  // namespace multiuser::index_format
