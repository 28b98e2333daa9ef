// The part of Registry that writes the index and the file of hashes.
#include "common/base/paths.h"
#include "common/index/builder.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/published.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/registry/reserve.h"

namespace multiuser {

// Takes those of users whose files have not been read from what was last published, unless that is damaged.
Status Registry::write_secrets() {
    const Mapping file = has_read_all_ ? Mapping() : Mapping(paths::kSecrets);
    const Index last(file.bytes());
    if (last.damaged()) TRY(widen());
    IndexBuilder secrets;
    secrets.add(SettingsEntry{});
    for (const auto& [id, user] : catalog_.users) {
        if (!last.damaged() && !read_anew_.contains(id)) continue;
        const auto password = files_.read_password(id);
        if (!password) {
            note(password.error().message(), "; user ", id, " has no password until that is mended");
        } else if (const auto& stored = *password) {
            secrets.add(SecretEntry{id, user.serial, stored->changed_on_day, stored->hash});
        }
    }
    const auto is_replaced = [&](index_format::Table table, uint32_t key) {
        const UserId id = UserId::from(key).value_or(kOwner);
        return table != SecretEntry::kTable || read_anew_.contains(id) ||
               (!rest_ && !catalog_.users.contains(id));
    };
    const auto bytes = std::move(secrets).finish_over(last.damaged() ? Index() : last, is_replaced);
    return bytes ? publish_secrets(*bytes)
                 : fail(paths::kSecrets, " is damaged").advise("run: multiuserctl sync");
}

Status Registry::publish() {
    auto index = rest_ ? patch_index(Index(rest_->bytes()), catalog_, settings_) : std::nullopt;
    if (!index) {
        TRY(widen());
        index = TRY(compile_index(catalog_, settings_));
    }
    // The hashes are written before the index, because the index's stamps say that the hashes are current.
    if (!read_anew_.empty() || access(paths::kSecrets, F_OK) != 0) TRY(write_secrets());
    read_anew_.clear();
    TRY(publish_index(*index));
    if (rest_) rest_ = Mapping(paths::kIndex);
    const auto list = files_.users().status(paths::kUserList);
    refill_reserve(files_.users(), list ? list->st_size : 0);
    return {};
}

}  // namespace multiuser
