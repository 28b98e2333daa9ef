#include <fcntl.h>

#include "common/os/fd.h"
#include "multiuserctl/features/encryption/new_key.h"
#include "multiuserctl/flows/creation.h"
#include "multiuserctl/flows/renaming.h"
#include "multiuserctl/flows/restoring.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

void say_file_rights(const BackupRights& rights, bool are_homes_closed, void (*print)(std::string_view)) {
    for (const std::string& path : rights.ssh_key_files) {
        print(concat("whoever holds a key in the backup's ", path, " can log in over ssh"));
    }
    if (are_homes_closed || rights.open_homes.empty()) return;
    for (const std::string& path : rights.open_homes) {
        print(concat("the backup's ", path, " is open to other accounts"));
    }
    if (rights.setuid_programs > 0) {
        print(concat("the homes hold ", count_of(rights.setuid_programs, "setuid or setgid program"),
                     ", through which others could act as the user"));
    }
}

void say_type_rights(const UserRecord& user, void (*print)(std::string_view)) {
    if (user.is(Flag::Admin)) print("it is an admin, as it was in the backup");
    if (user.is_guest()) print("it is the guest, so anyone at the console can log in as it with no password");
}

Status show_preview(const Restored& preview, bool is_plain) {
    const auto right = [](std::string_view text) { say("Right: ", text); };
    const UserRecord& user = preview.record;
    say("Would make a user of type ", user.type(), ", named \"", user.name, "\", with ",
        user.login ? concat("the login name ", *user.login) : "no login name");
    say_type_rights(user, right);
    if (preview.rights.has_password) right("whoever knows the password in the backup can log in");
    say_file_rights(preview.rights, is_plain, right);
    if (preview.rights.has_subordinate_ids) right("it gets subordinate ids");
    if (user.login) TRY(report_inheritance(*user.login, right));
    return report_grants_to_id(user.id, right);
}

struct BackupSource {
    std::string name;
    Fd file;

    static Result<BackupSource> open(const std::string& path) {
        const bool is_piped = path == "-";
        if (is_piped && isatty(STDIN_FILENO)) {
            return wrong_usage("standard input is a terminal").advise("name a file, or use a pipe");
        }
        Fd file(is_piped ? dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_NOCTTY | O_CLOEXEC));
        if (!file) return fail_errno(path);
        return BackupSource{is_piped ? "standard input" : path, std::move(file)};
    }
};

// A dry run makes a key too, and stores none, because only a real key shows whether the disk takes one.
ExtraSteps key_steps(const Context& context, const Arguments& arguments, const UserRecord& old,
                     const std::optional<std::string>& password, std::optional<NewKey>& key) {
    const bool encrypts = arguments.has("--encrypt");
    const bool needs_key = old.is_encrypted() && !encrypts && !arguments.has("--unencrypted");
    ExtraSteps steps;
    steps.check = [=](const UserRecord& record) -> Status {
        if (encrypts && (record.parent || record.is_guest())) {
            return fail("only a full user has a password to encrypt with").advise("leave out --encrypt");
        }
        if (!needs_key || record.is_encrypted()) return {};
        return fail("the user was encrypted")
            .advise("restore it ", record.parent ? "under an encrypted parent" : "with --encrypt",
                    ", or with --unencrypted");
    };
    steps.begin = [&, encrypts](UserRecord& record) -> Status {
        if (encrypts) key.emplace(TRY(NewKey::make(context.settings, record, password)));
        return {};
    };
    steps.finish = [&](Registry& registry, UserId id) { return key ? key->store(registry, id) : Status(); };
    return steps;
}

}  // namespace

Status verbs::verify_backup(Context& /*context*/, const Arguments& arguments) {
    const auto [source, file] = TRY(BackupSource::open(arguments["FILE"]));
    BackupReader backup = TRY(BackupReader::open(file.get()).within(source));
    Progress progress("checking " + source);
    const BackupContents contents = TRY(backup.read_files(progress).within(source));
    say("Success: a whole backup of \"", backup.user().name, "\", with ", count_of(contents.files, "file"),
        " and ", size_of(contents.bytes));
    return {};
}

Status verbs::restore_user(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    NewUser choices{.id = TRY(parse_new_id(arguments))};
    if (const auto login = arguments.find("--login")) choices.login = TRY(parse_login(*login));
    if (const auto parent = arguments.find("--profile-of")) {
        choices.profile_of = TRY(find_fresh_user(context, parent)).id;
    }

    const auto [source, file] = TRY(BackupSource::open(arguments["FILE"]));
    std::optional<std::string> password;
    const bool dry_run = arguments.has("--dry-run");
    if (arguments.has("--encrypt") && !dry_run) {
        if (arguments["FILE"] == "-") {
            return wrong_usage("standard input can give the password or the backup, not both")
                .advise("name the backup as <(COMMAND)");
        }
        password = TRY(read_new_password());
    }
    BackupReader backup = TRY(BackupReader::open(file.get()).within(source));
    std::optional<NewKey> key;
    const RestoreChoices all{choices, arguments.has("--plain"),
                             key_steps(context, arguments, backup.user(), password, key)};
    Restored restored =
        TRY((dry_run ? preview_restore(context, backup, all) : multiuser::restore_user(context, backup, all))
                .within(source));
    auto& [user, rights] = restored;
    // A new key comes with a new password, which replaces the one in the backup.
    if (key) rights.has_password = false;
    if (dry_run) return show_preview(restored, all.without_rights);
    context.events.report(Event::Added, user.id);
    say("Success: restored ", user.account_name(), " as user id ", user.id);
    if (key) say("Recovery key: ", key->recovery_key());
    say_type_rights(user, print_note);
    if (rights.has_password) note("its password is the one in the backup");
    say_file_rights(rights, all.without_rights, print_note);
    if (const Status told = report_grants_to_id(user.id, print_note); !told) note(told.error().message());
    return {};
}

}  // namespace multiuser
