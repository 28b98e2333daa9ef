#include "common/registry/package_state.h"

#include <algorithm>
#include <unordered_map>

namespace multiuser {
namespace {

// Empty for any other node.
std::string_view package_of(const XmlNode& node) {
    const std::string* name = node.is("pkg") ? node.attribute("name") : nullptr;
    return name ? trim(*name) : "";
}

}  // namespace

Result<PackageState> PackageState::parse(std::string_view bytes) {
    PackageState state;
    state.document_ = TRY(parse_xml(bytes, "package-restrictions"));
    return state;
}

Result<std::string> PackageState::installed_bits(const PackageList& packages) const {
    std::unordered_map<std::string_view, bool> stated;
    for (const XmlNode& node : document_.root().children) {
        const std::string_view name = package_of(node);
        if (name.empty()) continue;
        const bool installed = TRY(node.boolean("inst")).value_or(true);
        if (stated.emplace(name, installed).first->second != installed) {
            return node.error(concat(name, " is listed both as installed and as not"));
        }
    }
    std::string bits((packages.all().size() + 7) / 8, '\0');
    for (size_t bit = 0; const Package& package : packages.all()) {
        const auto found = stated.find(package.name.value());
        if (found == stated.end() ? package.by_default : found->second) {
            bits[bit / 8] = static_cast<char>(bits[bit / 8] | 1 << bit % 8);
        }
        ++bit;
    }
    return bits;
}

void PackageState::set_installed(const PackageName& name, bool installed) {
    auto& nodes = document_.root().children;
    if (std::ranges::count(nodes, name.value(), package_of) == 0) {
        document_.root().append(XmlNode::element("pkg")).set("name", name.value());
    }
    for (XmlNode& node : nodes) {
        if (package_of(node) != name.value()) continue;
        if (installed) {
            node.unset("inst");
        } else {
            node.set("inst", "false");
        }
    }
}

bool PackageState::forget(const PackageName& name) {
    return std::erase_if(document_.root().children,
                         [&](const XmlNode& node) { return package_of(node) == name.value(); }) > 0;
}

}  // namespace multiuser
