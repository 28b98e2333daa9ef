#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {

Status verbs::set_user_restriction(Context& context, const Arguments& arguments) {
    const bool on = arguments["VALUE"] == "1" || same_ignoring_case(arguments["VALUE"], "true");
    if (!on && arguments["VALUE"] != "0" && !same_ignoring_case(arguments["VALUE"], "false")) {
        return wrong_usage("VALUE is 1 to restrict, or 0 to lift the restriction");
    }
    const Restriction key = TRY(parse_restriction(arguments["KEY"]));
    // A caller cannot lift a restriction that they have, from themselves or from anyone else.
    if (!on) TRY(context.caller.require_unrestricted(key));

    if (arguments.has("--guests")) {
        Registry registry = TRY(Registry::open(context.settings));
        TRY(registry.edit_list([&](UserList& list) { list.guest_restrictions.set(key, on); }));
        return registry.publish();
    }
    const UserId id = TRY(find_fresh_user(context, arguments.find("--user"))).id;
    Registry registry = TRY(Registry::open_for(context.settings, {id}));
    TRY(registry.edit_user(id, [&](UserFile& file) { file.record.restrictions.set(key, on); }));
    context.events.report(Event::InfoChanged, id);
    return registry.publish();
}

Status verbs::has_restriction(Context& context, const Arguments& arguments) {
    const auto key = parse_restriction(arguments["KEY"]);
    // Status 1 would pass a misspelt key off as "not restricted".
    if (!key) return key.error().as(ErrorKind::WrongUsage);
    const auto settings = geteuid() == 0 ? Settings::load() : Error{};
    const auto snapshot = settings ? Snapshot::fresh_where_readable(*settings) : Snapshot::published();
    const auto user = snapshot ? find_user(context, *snapshot, arguments.find("--user")) : snapshot.error();
    if (user) return user->restrictions.has(*key) ? Status() : Error{"", ErrorKind::AlreadyReported};
    if (snapshot && snapshot->intact()) return user.error();
    // A script takes any other status for "not restricted".
    note(user.error().advise("until then, every restriction counts as on").message());
    return {};
}

}  // namespace multiuser
