#include "common/registry/user_elements.h"

#include "common/base/certain.h"
#include "common/text/scan.h"

namespace multiuser {
namespace {

constexpr std::string_view kPlaceElement = "directory";

}  // namespace

Result<Restrictions> read_restrictions(const XmlNode& parent) {
    Restrictions restrictions;
    for (const XmlNode& child : parent.children) {
        if (!child.is("restrictions")) continue;
        for (const auto& [name, value] : child.attributes) {
            const auto key = Restriction::parse(name);
            if (key && TRY(child.boolean(name)) == true) restrictions.set(*key, true);
        }
    }
    return restrictions;
}

void write_restrictions(XmlNode& parent, const Restrictions& restrictions) {
    parent.ensure_child("restrictions");
    const auto stored = read_restrictions(parent);
    if (stored && *stored == restrictions) return;
    for (const std::string_view name : kRestrictionKeys) {
        const Restriction key = certain(Restriction::parse(name));
        if (stored && stored->has(key) == restrictions.has(key)) continue;
        for (XmlNode& child : parent.children) {
            if (child.is("restrictions")) child.unset(name);
        }
        parent.ensure_child("restrictions").set_if_true(name, restrictions.has(key));
    }
}

Result<Places> read_places(const XmlNode& parent) {
    Places places;
    for (const XmlNode& node : parent.children) {
        if (!node.is(kPlaceElement)) continue;
        const std::string* name = node.attribute("name");
        const auto place = name ? parse_place(trim(*name)) : std::nullopt;
        if (!place) return node.error("a <directory> is named homes, storage, home, or like a24");
        places[*place] = TRY(node.boolean("mounted")).value_or(false)  ? PlaceState::Mounted
                         : TRY(node.boolean("remade")).value_or(false) ? PlaceState::Remade
                                                                       : PlaceState::Plain;
    }
    return places;
}

void write_places(XmlNode& parent, const Places& places) {
    if (const auto stored = read_places(parent); stored && *stored == places) return;
    std::erase_if(parent.children, [](const XmlNode& node) { return node.is(kPlaceElement); });
    for (const auto& [place, state] : places) {
        XmlNode& node = parent.append(XmlNode::element(kPlaceElement));
        node.set("name", place_name(place));
        node.set_if_true("mounted", state == PlaceState::Mounted);
        node.set_if_true("remade", state == PlaceState::Remade);
    }
}

}  // namespace multiuser
