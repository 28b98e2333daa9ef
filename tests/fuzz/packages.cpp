#include "common/registry/package_list.h"
#include "tests/fuzz/target.h"

using namespace multiuser;

void try_input(std::string_view input) {
    const auto list = PackageList::parse(input, [](const Error&) { return Status(); });
    if (!list) return;
    const auto again = PackageList::parse(list->serialize());
    promise(again && again->all().size() == list->all().size());
}
