#include "multiuserctl/traces/traces.h"

#include "multiuserctl/host/hosts_view.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

enum class Origin { Use, Root };

struct TraceKind {
    Origin origin;
    Inspect* inspect;
    Rename* rename = nullptr;  // For a kind that goes by name, and is ours to edit.
    Keep* keep = nullptr;      // For a kind that a user who is brought back should find again.
    Return* give_back = nullptr;
};

// Jobs come first, so that nothing starts again, and what frees space before what needs some.
constexpr TraceKind kTraceKinds[] = {
    {Origin::Use, inspect_jobs, rename_jobs, keep_jobs, return_jobs},
    {Origin::Use, inspect_temporary_files},
    {Origin::Use, inspect_ipc},
    {Origin::Use, inspect_keyrings},
    {Origin::Use, inspect_media, rename_media},
    {Origin::Use, inspect_greeters, rename_greeters, keep_greeters, return_greeters},
    {Origin::Use, inspect_login_records, rename_login_records, keep_login_records, return_login_records},
    {Origin::Use, inspect_lastlog2, rename_lastlog2},
    {Origin::Use, inspect_journal},
    {Origin::Root, inspect_account_files, rename_account_files, keep_account_files, return_account_files},
    {Origin::Root, inspect_screen_time, rename_screen_time, keep_screen_time, return_screen_time},
    {Origin::Root, inspect_rules},
};

Status inspect_all(Inspection& inspection, std::optional<Origin> only) {
    return in_hosts_view([&] {
        Status outcome;
        for (const TraceKind& kind : kTraceKinds) {
            if (only && kind.origin != only) continue;
            if (Status done = kind.inspect(inspection); !done && outcome) outcome = std::move(done);
        }
        return outcome;
    });
}

}  // namespace

Status Inspection::found(std::string description, const std::function<Status()>& clear) {
    if (clears && clear) return clear();
    if (clear) clearable.insert(description);
    left.insert(std::move(description));
    return {};
}

Status clear_traces(const UidSet& uids, Clearing clearing) {
    Inspection inspection{.uids = uids,
                          .clears = true,
                          .accounts_stay = clearing == Clearing::Use,
                          .is_swept = clearing == Clearing::AllButSharedDirectories};
    Status outcome =
        inspect_all(inspection, inspection.accounts_stay ? std::optional(Origin::Use) : std::nullopt);
    for (const std::string& trace : inspection.left) {
        note("left for you to remove, or the next holder inherits it: ", trace);
    }
    return outcome;
}

Status keep_traces(TraceKeeping& keeping) {
    for (const TraceKind& kind : kTraceKinds) {
        if (kind.keep) TRY(kind.keep(keeping));
    }
    return {};
}

Status return_traces(TraceReturn& returning) {
    for (const TraceKind& kind : kTraceKinds) {
        if (kind.give_back) TRY(kind.give_back(returning));
    }
    return {};
}

Result<std::set<std::string>> find_traces(const UidSet& uids) {
    Inspection inspection{uids};
    TRY(inspect_all(inspection, std::nullopt));
    return std::move(inspection.left);
}

Result<std::set<std::string>> find_grants(const UidSet& uids) {
    Inspection inspection{uids};
    TRY(inspect_all(inspection, Origin::Root));
    return std::move(inspection.left);
}

Result<FoundTraces> preview_clearing(const UidSet& uids) {
    FoundTraces found;
    TRY(in_hosts_view([&]() -> Status {
        for (const TraceKind& kind : kTraceKinds) {
            Inspection inspection{uids};
            TRY(kind.inspect(inspection));
            for (const std::string& trace : inspection.left) {
                (!inspection.clearable.contains(trace) ? found.to_leave
                 : kind.keep                           ? found.to_keep
                                                       : found.to_clear)
                    .insert(trace);
            }
        }
        return {};
    }));
    return found;
}

Status rename_traces(const Renaming& renaming) {
    // A host account of that name has won it, and whatever goes by it.
    const auto holder = TRY(account_by_name(renaming.from));
    if (holder && holder->id != uid_of(renaming.user, kShell)) return {};
    for (const TraceKind& kind : kTraceKinds) {
        if (kind.rename) TRY(kind.rename(renaming));
    }
    const UidSet old_name = UidSet::of_names({renaming.from});
    Inspection inspection{.uids = old_name, .accounts_stay = true};
    TRY(inspect_all(inspection, Origin::Root));
    for (const std::string& trace : inspection.left) {
        note("left for you to change to ", renaming.to, ", or the next holder inherits it: ", trace);
    }
    return {};
}

}  // namespace multiuser
