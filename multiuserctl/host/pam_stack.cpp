#include "multiuserctl/host/pam_stack.h"

#include "common/base/paths.h"
#include "common/os/fd.h"
#include "common/text/scan.h"

namespace multiuser {
namespace {

constexpr int kDeepestInclude = 8;

void add_modules(std::vector<PamLine>& stack, std::string_view service, std::string_view type, int depth) {
    const auto file = depth < kDeepestInclude ? read_pam_service(service) : "";
    if (!file && depth > 0) stack.push_back({std::string(service), "", "include"});
    const std::string text = file.value_or("");
    for (std::string_view rest = text; !rest.empty();) {
        std::string_view line = take_field(rest, '\n');
        line = take_field(line, '#');
        std::string_view first = take_word(line);
        skip(first, "-");
        if (first == "@include") add_modules(stack, take_word(line), type, depth + 1);
        if (!same_ignoring_case(first, type)) continue;
        const std::string_view control =
            trim(line).starts_with('[') ? take_field(line, ']') : take_word(line);
        if (lists_word("include substack", control)) {
            add_modules(stack, take_word(line), type, depth + 1);
        } else {
            const std::string path(take_word(line));
            stack.push_back({std::string(paths::base_name(path)), std::string(line),
                             concat(trim(control), trim(control).starts_with('[') ? "]" : ""), path});
        }
    }
}

}  // namespace

std::optional<std::string> read_pam_service(std::string_view name) {
    for (const char* directory : {"/etc/pam.d/", "/usr/lib/pam.d/"}) {
        if (auto text = read_file(concat(name.starts_with('/') ? "" : directory, name))) return text.take();
    }
    return std::nullopt;
}

std::vector<PamLine> pam_stack(std::string_view service, std::string_view type) {
    std::vector<PamLine> stack;
    add_modules(stack, service, type, 0);
    return stack;
}

}  // namespace multiuser
