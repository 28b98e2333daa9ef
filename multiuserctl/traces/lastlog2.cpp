// The last login as newer hosts keep it, by name. Its library is loaded only where the host has a database.
#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <memory>
#include <vector>

#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

constexpr const char* kLastlog2Database = "/var/lib/lastlog/lastlog2.db";

template <class Returned, class... Arguments>
Returned call_lastlog2(Returned if_absent, const char* name, Arguments... arguments) {
    static void* const library = dlopen("liblastlog2.so.2", RTLD_NOW);
    void* const function = library ? dlsym(library, name) : nullptr;
    return function ? reinterpret_cast<Returned (*)(Arguments...)>(function)(arguments...) : if_absent;
}

// Null where there is nothing to do.
std::shared_ptr<void> open_lastlog2() {
    if (access(kLastlog2Database, F_OK) != 0) return nullptr;
    return {call_lastlog2<void*>(nullptr, "ll2_new_context", kLastlog2Database),
            [](void* context) { call_lastlog2(0, "ll2_unref_context", context); }};
}

std::vector<std::string> names_in_lastlog2(void* context) {
    // The callback is given no pointer of ours.
    static std::vector<std::string> names;
    int (*collect)(const char*, int64_t, const char*, const char*,
                   const char*) = [](const char* name, int64_t, const char*, const char*, const char*) {
        names.emplace_back(name);
        return 0;
    };
    call_lastlog2(0, "ll2_read_all", context, collect, nullptr);
    return std::exchange(names, {});
}

}  // namespace

Status inspect_lastlog2(Inspection& inspection) {
    const auto context = open_lastlog2();
    if (!context) return {};
    for (const std::string& name : names_in_lastlog2(context.get())) {
        if (!inspection.uids.has_name(name)) continue;
        TRY(inspection.found(concat("the record of ", name, " in ", kLastlog2Database), [&]() -> Status {
            if (call_lastlog2(-1, "ll2_remove_entry", context.get(), name.c_str(), nullptr) == 0) return {};
            return fail("cannot write ", kLastlog2Database);
        }));
    }
    return {};
}

// ll2_rename_user is avoided: in util-linux 2.41 it frees a wild pointer for each field that is empty.
Status rename_lastlog2(const Renaming& renaming) {
    const auto context = open_lastlog2();
    if (!context || std::ranges::count(names_in_lastlog2(context.get()), renaming.from) == 0) return {};
    int64_t when = 0;
    char* terminal = nullptr;
    char* host = nullptr;
    char* service = nullptr;
    const bool is_moved =
        call_lastlog2(-1, "ll2_read_entry", context.get(), renaming.from.c_str(), &when, &terminal, &host,
                      &service, nullptr) == 0 &&
        call_lastlog2(-1, "ll2_write_entry", context.get(), renaming.to.c_str(), when, terminal, host,
                      service, nullptr) == 0 &&
        call_lastlog2(-1, "ll2_remove_entry", context.get(), renaming.from.c_str(), nullptr) == 0;
    for (char* field : {terminal, host, service}) free(field);
    return is_moved ? Status() : fail("cannot write ", kLastlog2Database);
}

}  // namespace multiuser
