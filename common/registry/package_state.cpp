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

constexpr std::string_view kLoanElement = "lentFolder";

void write_loans(XmlNode& package, const std::vector<Loan>& loans) {
    std::erase_if(package.children, [](const XmlNode& node) { return node.is(kLoanElement); });
    for (const Loan& loan : loans) {
        package.append(XmlNode::element(kLoanElement)).attributes = {
            {"path", loan.path},
            {"lender", concat(loan.lender)},
            {"writable", loan.is_writable ? "true" : "false"}};
    }
}

Result<std::vector<Loan>> read_loans(const XmlNode& package) {
    std::vector<Loan> loans;
    for (const XmlNode& node : package.children) {
        if (!node.is(kLoanElement)) continue;
        const auto lender = UserId::from(TRY(node.number("lender")));
        const std::string* path = node.attribute("path");
        if (!lender || !path || !path->starts_with('/')) {
            return node.error("a lent folder needs a lender and an absolute path");
        }
        loans.push_back({*path, TRY(node.boolean("writable")).value_or(false), *lender});
    }
    return loans;
}

void unset_box(XmlNode& node) {
    write_loans(node, {});
    node.unset("sandbox");
    node.unset("permissions");
}

}  // namespace

Result<std::optional<Permissions>> read_box(const XmlNode& node) {
    if (!TRY(node.boolean("sandbox")).value_or(false)) return std::nullopt;
    Permissions permissions;
    std::string_view rest =
        node.attribute("permissions") ? std::string_view(*node.attribute("permissions")) : "";
    for (auto word = take_word(rest, " ,"); !word.empty(); word = take_word(rest, " ,")) {
        const auto permission = parse_permission(word);
        if (!permission) return node.error(concat('"', word.substr(0, 40), "\" is not a permission"));
        permissions.set(*permission, true);
    }
    return permissions;
}

void write_box(XmlNode& node, Permissions permissions) {
    node.set("sandbox", "true");
    node.set("permissions", join(names_of(permissions), " "));
}

Result<PackageState> PackageState::parse(std::string_view bytes) {
    PackageState state;
    state.document_ = TRY(parse_xml(bytes, "package-restrictions"));
    return state;
}

std::vector<std::string> names_of(Permissions permissions) {
    std::vector<std::string> names;
    for (const std::string_view name : kPermissionNames) {
        if (permissions.has(certain(parse_permission(name)))) names.emplace_back(name);
    }
    return names;
}

Result<Holdings> PackageState::holdings(const PackageList& packages) const {
    std::unordered_map<std::string_view, std::pair<Permissions, std::vector<Loan>>> boxed;
    std::unordered_map<std::string_view, bool> stated;
    for (const XmlNode& node : document_.root().children) {
        const std::string_view name = package_of(node);
        if (name.empty()) continue;
        const bool installed = TRY(node.boolean("inst")).value_or(true);
        if (stated.emplace(name, installed).first->second != installed) {
            return node.error(concat(name, " is listed both as installed and as not"));
        }
        if (const auto box = TRY(read_box(node))) boxed[name] = {*box, TRY(read_loans(node))};
    }
    Holdings held;
    size_t registered = 0;
    for (size_t bit = 0; const Package& package : packages.all()) {
        const auto found = stated.find(package.name.value());
        registered += found == stated.end() ? 0 : 1;
        if (found == stated.end() ? package.by_default : found->second) {
            held.installed.resize(bit / 8 + 1);
            held.installed.back() = static_cast<char>(held.installed.back() | 1 << bit % 8);
            if (const auto box = boxed.find(package.name.value()); box != boxed.end()) {
                const auto& [permissions, loans] = box->second;
                held.boxes[package.id] = permissions;
                if (!loans.empty()) held.loans[package.id] = loans;
            }
        }
        ++bit;
    }
    held.names_unregistered = registered < stated.size();
    return held;
}

void PackageState::set_box(const PackageName& name, Permissions permissions) {
    set_installed(name, true);
    for (XmlNode& node : document_.root().children) {
        if (package_of(node) == name.value()) write_box(node, permissions);
    }
}

void PackageState::set_loans(const PackageName& name, const std::vector<Loan>& loans) {
    for (XmlNode& node : document_.root().children) {
        if (package_of(node) == name.value()) write_loans(node, loans);
    }
}

void PackageState::drop_boxes() {
    for (XmlNode& node : document_.root().children) unset_box(node);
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
            unset_box(node);
        }
    }
}

bool PackageState::forget(const PackageName& name) {
    return std::erase_if(document_.root().children,
                         [&](const XmlNode& node) { return package_of(node) == name.value(); }) > 0;
}

}  // namespace multiuser
