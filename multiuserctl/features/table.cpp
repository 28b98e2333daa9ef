#include "multiuserctl/features/table.h"

#include "multiuserctl/features/desktop/row.h"
#include "multiuserctl/features/encryption/row.h"
#include "multiuserctl/features/limits/row.h"
#include "multiuserctl/features/links/row.h"
#include "multiuserctl/features/sandbox/row.h"

namespace multiuser {
namespace {

// doctor prints the checks of the features in this order.
constexpr const Feature* kFeatures[] = {
    &kEncryptionFeature, &kLimitsFeature, &kSandboxFeature, &kLinksFeature, &kDesktopFeature,
};

}  // namespace

std::span<const Feature* const> all_features() {
    return kFeatures;
}

}  // namespace multiuser
