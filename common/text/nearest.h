// "Did you mean": the known word that is fewest edits away.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <string_view>
#include <utility>
#include <vector>

#include "common/text/scan.h"

namespace multiuser {

inline size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j < row.size(); ++j) {
            const size_t replaced = diagonal + (to_lower(letter) == b[j - 1] ? 0 : 1);
            diagonal = std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, replaced}));
        }
    }
    return row.back();
}

template <class Range, class Name = std::identity>
std::string_view nearest(std::string_view word, const Range& known, Name name = {}) {
    const auto distance = [&](const auto& entry) {
        return edit_distance(word.substr(0, 64), std::invoke(name, entry));
    };
    return std::invoke(name, *std::ranges::min_element(known, {}, distance));
}

}  // namespace multiuser
