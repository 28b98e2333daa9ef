// One row of the table of features: the questions that the flows ask, and a feature's answer to each.
// docs/architecture.md shows how to add a feature.
#pragma once

#include <functional>
#include <set>
#include <vector>

#include "multiuserctl/archive/manifest.h"
#include "multiuserctl/features/examination.h"
#include "multiuserctl/host/local_account.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/state/family.h"
#include "multiuserctl/traces/traces.h"

namespace multiuser {

// The answer of a feature that has nothing to do at some step.
struct Nothing {};
inline constexpr Nothing kNothing;

// A function, or kNothing. There is no default, so a row that leaves a question out does not compile.
template <class... Parameters>
class Answer {
public:
    constexpr Answer(Status (&function)(Parameters...)) : function_(&function) {}
    constexpr Answer(Nothing /*nothing*/) {}

    Status operator()(Parameters... arguments) const {
        return function_ ? function_(arguments...) : Status();
    }

private:
    Status (*function_)(Parameters...) = nullptr;
};

// Where a new user comes from.
struct Lineage {
    const Settings& settings;
    const UserFacts* parent;  // Null unless the new user is a profile.
    const UserFacts* maker;   // Null if root makes the user.
};

struct Home {
    const Index& index;
    const Account& account;
    const Directory& homes;  // The user's directory, which holds the home.
    const Directory& directory;
    bool is_new;
};

struct Login {
    const Family& family;
    const std::optional<std::string>& record;  // Names the login's file in /run. Empty for a service.
    std::string_view ticket;        // What the PAM module's auth hook passed on to its session hook.
    bool has_opened_files = false;  // Set by a feature that needs close_files if the login fails.
};

struct Backup {
    const Index& index;
    const DataTree& tree;
    const UserFacts& user;
    Manifest& manifest;
};

// `original` and `manifest` come from the backup. Whoever wrote that may have chosen them to do harm.
struct Restoration {
    const Family& family;
    const UserRecord& original;
    const Manifest& manifest;
};

// `notes` is stored with the kept record. A feature adds elements that are named after what they hold.
struct Keeping {
    const Family& family;
    const UserFacts& member;
    XmlNode& notes;
};

struct Returning {
    const Family& family;
    const KeptUser& kept;              // One member of the family.
    bool with_rights;                  // False under --plain.
    std::vector<std::string>& rights;  // Gets what anyone may do again, in words, for root to read.
};

// What a person would be without, as a local account.
struct Losses {
    std::vector<std::string> needing_force = {};
    std::vector<std::string> lesser = {};
};

struct Changes {
    const Settings& settings;
    std::set<UserId> users;  // Added, removed or changed.
    std::set<UserId> wiped;
};

// Something that gc should do. By the time that it runs, under the family's lock, it must look again.
struct UserChore {
    std::string description;  // In the imperative.
    std::function<Status(const Family&)> perform;
};

// A flow that was cut short is run again, so every answer must be safe to repeat. Questions do not come in
// pairs: `remove` is asked after a creation that failed half way, and user 0 is never planned or created.
//
// An answer that gets a Family runs under that family's lock. It may open the registry, as to read a user's
// whole record, unless its comment says "Registry locked". Opening a locked registry would wait for ever.
struct Feature {
    // May add to the record of a user who is about to be made, or refuse it. The id is only a stand-in. A dry
    // run asks this too, so it must change nothing on the host. Registry locked.
    Answer<UserRecord&, const Lineage&> plan;
    // The new user has its record, and has no directories yet. Nobody can log in as it. Registry locked.
    Answer<Registry&, const UserRecord&> create;

    // Fails, with the reason, while the user's files cannot be read. Gets the data directory's path. A guest
    // that fails this is wiped, so a passing fault is no reason to fail. The registry may be locked.
    Answer<std::string_view, const UserFacts&> reach_files;
    // Runs before <data>/user/<id> and <data>/media/<id> are made or mended, and may mount something on them.
    // The registry may be locked, here and in `furnish`.
    Answer<const DataTree&, const UserFacts&, const Furnish&> mount;
    // Gets each of those two directories before anything is put in it, and again whenever it is mended.
    Answer<const Directory&, const UserFacts&> furnish;
    // Runs when an account's home is made, and at each login that multiuserctl prepares.
    Answer<const Home&> furnish_home;
    // Runs before the user's files are deleted or kept, and undoes `mount`.
    Answer<const DataTree&, const UserFacts&> unmount;

    // The next two are asked only at a login that needs multiuserctl, such as a user's first since it
    // started. So they cannot keep every login out. doctor's trial login asks them too, for a made-up user.
    Answer<Login&> open_files;
    // The login has its home. A failure still refuses it.
    Answer<const Login&> confirm_login;
    // The whole family has stopped, or the login that opened its files has failed.
    Answer<const Family&> close_files;

    // The member has its directories, and is about to start.
    Answer<const Family&, const UserFacts&> start;
    // The processes of these accounts are about to be ended.
    Answer<const UidSet&> end_processes;
    // The member has no processes left. A wipe and a removal do not ask this.
    Answer<const Family&, const UserFacts&> stop;
    // Sets the flag if the family is to be stopped, and its files closed, when its last login ends.
    Answer<const Family&, bool&> stop_at_logout;
    // The guest's files are gone. May change the record that the next guest starts with. Registry locked.
    Answer<const Family&, UserRecord&> wipe;
    // A roster is to give a person this record. May refuse it, and must change nothing. Registry locked.
    Answer<const Settings&, const UserFacts&> check_change;
    // The family's user is about to get this record.
    Answer<const Family&, const UserFacts&> change;
    // The user's login name has changed. Registry locked.
    Answer<const Renaming&> rename;

    // May refuse remove-user, or warn. The flag says whether the user's files are to be kept.
    Answer<const Settings&, const UserFacts&, bool> check_removal;
    // The member has stopped, and is to be kept. Notes down whatever `remove` will take and `bring_back`
    // needs.
    Answer<const Keeping&> keep;
    // The member's processes are gone, its files are deleted or kept, and its record is about to go.
    Answer<const Family&, const UserFacts&> remove;
    // A kept user is listed again, as partial, with its files and apps.
    Answer<const Returning&> bring_back;
    // The app has no processes left, and its home is about to be deleted.
    Answer<const Family&, AppId> clear_app;
    Answer<const Family&, const PackageName&> uninstall_app;

    // The local account has become a person, and has left /etc/passwd.
    Answer<const Family&, const LocalAccount&> import_account;
    // The person is about to become a local account. Must change nothing.
    Answer<const Family&, Losses&> check_export;
    // May add to the manifest, before the first file is written. No lock is held.
    Answer<const Backup&> back_up;
    // The user has its files and apps again, and is still partial.
    Answer<const Restoration&> restore;

    // A command has changed the index, and has released its locks. A failure here is only reported.
    Answer<const Changes&> follow_changes;
    // gc and sync ask this, even while a tree is attached. Puts back what a reboot loses.
    Answer<const Settings&> resume;
    Answer<const DataTree&, const UserFacts&, std::vector<UserChore>&> find_chores;
    // Adds the feature's checks to doctor's.
    Answer<std::vector<NamedCheck>&> examine;
    // doctor --repair is rebuilding a lost userlist.xml. Puts back what the last index still knows.
    Answer<UserList&, const Index&> repair_list;
};

}  // namespace multiuser
