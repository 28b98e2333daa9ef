// The table of features. The flows walk it, and name no feature.
#pragma once

#include <span>

#include "multiuserctl/features/feature.h"

namespace multiuser {

std::span<const Feature* const> all_features();

template <class... Parameters>
using FeatureQuestion = Answer<Parameters...> Feature::*;

// Puts one question to each feature in the table's order, and stops at the first that fails.
template <class... Parameters>
Status ask_features(FeatureQuestion<Parameters...> question, std::type_identity_t<Parameters>... arguments) {
    for (const Feature* feature : all_features()) TRY((feature->*question)(arguments...));
    return {};
}

inline Status require_files_in_reach(const Settings& settings, const UserFacts& user) {
    return ask_features(&Feature::reach_files, settings.data_dir, user);
}

}  // namespace multiuser
