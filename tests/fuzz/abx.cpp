#include "common/registry/user_file.h"
#include "common/registry/user_list.h"
#include "tests/fuzz/target.h"

using namespace multiuser;

void try_input(std::string_view input) {
    const auto document = parse_xml(input);
    if (!document) return;
    // Adoption writes what was read as text, so that must read back.
    const std::string text = write_xml(*document);
    const auto again = parse_xml(text);
    promise(again && write_xml(*again) == text);
    if (auto list = UserList::parse(input)) promise(static_cast<bool>(UserList::parse(list->serialize())));
    if (auto user = UserFile::parse(input, kOwner)) {
        promise(static_cast<bool>(UserFile::parse(user->serialize(), kOwner)));
    }
}
