// Everything that is done attribute by attribute to a user's record. It all follows one table, in
// user_attributes.cpp.
#pragma once

#include <vector>

#include "common/registry/attribute_types.h"

namespace multiuser {

// `record` must have its id already.
Status read_attributes(const XmlNode& user, UserRecord& record);
// Leaves alone whatever else is in the element.
void write_attributes(XmlNode& user, const UserRecord& record);

// The oldest format of the registry that can hold the record.
int64_t least_format(const UserRecord& record);

// What may come in from a tree that Android wrote.
UserRecord android_part_of(const UserRecord& foreign);
// Copies what may come in from a backup.
void copy_restorable_attributes(const UserRecord& original, UserRecord& restored);

// The last columns of `list users`, with this user's values.
std::vector<std::pair<std::string_view, AttributeValue>> listed_attributes(const UserRecord& record);

// The attributes that are set and have no field in the index's UserEntry, by name and text.
std::vector<std::pair<std::string, std::string>> attributes_to_publish(const UserRecord& record);
// Takes one of those back. A name that this release does not know is ignored.
Status read_published_attribute(std::string_view name, std::string_view text, UserRecord& record);

}  // namespace multiuser
