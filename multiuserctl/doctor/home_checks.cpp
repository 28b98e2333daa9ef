// Checks of who can get into the homes.
#include "multiuserctl/doctor/doctor.h"
#include "multiuserctl/features/desktop/procmail_rules.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/tree/home.h"
#include "multiuserctl/tree/mail_barrier.h"

namespace multiuser {

Status check_homes(const Examination& examination) {
    if (const auto last = Snapshot::published(); last && !TRY(are_procmail_rules_current(last->index()))) {
        examination.problem("procmail would run the recipes of an app or the guest outside its confinement",
                            "multiuserctl sync");
    }
    const DataTree tree = TRY(DataTree::open_as_it_is(examination.context.settings.data_dir));
    for (const auto& [id, user] : examination.catalog->users) {
        const auto homes = tree.homes().child(concat(id));
        if (!homes || user.partial) continue;
        for (const std::string& name : TRY(tree.home_names(id)).value_or(std::vector<std::string>())) {
            const auto home = reach_home(*homes, name);
            if (!home || opening_to_others(*home, TRY(home->status())) == 0) continue;
            examination.advice(concat("other accounts can get into ", home->path()),
                               concat("unless its owner wants that, run: chmod go-rwx ", home->path()));
        }
        if (has_mail_server() && !TRY(are_mail_servers_barred(*homes, user))) {
            examination.problem(concat("mail to an app or the guest in ", homes->path(),
                                       " can run commands outside its confinement"),
                                "multiuserctl sync, on a disk that has POSIX ACLs");
        }
    }
    return {};
}

}  // namespace multiuser
