#include "common/login/loan.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <climits>

#include "common/base/paths.h"
#include "common/login/admission.h"
#include "common/os/id_map.h"
#include "common/os/process.h"

namespace multiuser {
namespace {

constexpr const char* kLoansFile = "multiuser-loans";

bool is_at_or_in(std::string_view path, std::string_view directory) {
    return skip(path, directory) && (path.empty() || path.starts_with('/'));
}

Status require_lendable_place(const std::string& path, const Account& app, const Account& lender) {
    for (const char* own : {"/tmp", "/var/tmp", "/dev", "/proc", "/sys", "/run/user"}) {
        if (is_at_or_in(path, own)) {
            return deny(path, " cannot be lent, since a box has a ", own, " of its own")
                .advise("move it into the home");
        }
    }
    if (is_at_or_in(path, paths::kStorage)) {
        return deny(path, " is shared storage").advise("grant the permission storage instead");
    }
    const bool is_barred =
        app.user.restrictions.has("no_physical_media") || lender.user.restrictions.has("no_physical_media");
    return is_barred && (is_at_or_in(path, "/media") || is_at_or_in(path, "/run/media"))
               ? deny(path, " is on a removable disk (no_physical_media)")
               : Status();
}

}  // namespace

Result<OwnedFolder> open_loan(const Index& index, const Account& app, const Loan& loan) {
    const auto lender = find_account(index, certain(Identity::from_number(uid_of(loan.lender, kShell))));
    if (!lender || !is_own_app(*lender, app) || lender->user.is_guest()) {
        return deny("only a person can lend a folder, and only to an app of their own");
    }
    OwnedFolder folder =
        TRY(open_owned_folder({std::string(lender->name.value()), lender->uid(), lender->uid()}, loan.path));
    TRY(require_lendable_place(folder.path, app, *lender));
    struct stat found = {}, home = {};
    if (fstat(folder.place.get(), &found) == 0 &&
        stat(join(HomePath(index, *lender).pieces(), "").c_str(), &home) == 0 &&
        found.st_dev == home.st_dev && found.st_ino == home.st_ino) {
        return deny("the home itself cannot be lent").advise("name a folder in it");
    }
    if (const Status sheltered = loan.is_writable ? folder.require_sheltered() : Status(); !sheltered) {
        return sheltered.error().advise("or lend it only to be read").as(ErrorKind::Denied);
    }
    return folder;
}

Result<Fd> clone_loan(const Fd& source, const std::string& path, const Account& app, const Loan& loan) {
    const IdSwap ids{uid_of(loan.lender, kShell), app.uid()};
    Fd mount = TRY(clone_alone(source, path));
    if (const Status mapped = swap_ids(mount, ids, ids, Depth::TopOnly); !mapped) {
        return refuse_unmapped(path, mapped.error());
    }
    if (!loan.is_writable) TRY(make_read_only(mount));
    if (app.user.restrictions.has("no_install_unknown_sources") && !forbid_programs(mount)) {
        return fail_errno(path);
    }
    return mount;
}

std::vector<Loan> lasting_loans(const Index& index, uint32_t app_uid) {
    std::vector<Loan> loans;
    index.find<LoanEntry>(app_uid, [&](const LoanEntry& entry) {
        loans.push_back({std::string(entry.path), entry.is_writable, entry.lender});
        return false;
    });
    return loans;
}

Status leave_loans_for_su(const std::vector<Loan>& loans) {
    const int file = memfd_create(kLoansFile, 0);
    if (file < 0) return fail_errno("cannot pass the folders on");
    for (const Loan& loan : loans) {
        TRY(write_all(file, concat(loan.is_writable ? 'w' : 'r', loan.path, '\0')));
    }
    return {};
}

Result<std::vector<Loan>> loans_left_for_us(UserId lender) {
    const Directory descriptors = TRY(Directory::open("/proc/self/fd"));
    std::vector<Loan> loans;
    for (const int descriptor : TRY(open_descriptors())) {
        // Only a file in memory has seals, and reading one cannot block.
        const auto name =
            fcntl(descriptor, F_GET_SEALS) >= 0 ? descriptors.read_link(concat(descriptor)) : Error{};
        if (!name || !name->starts_with(concat("/memfd:", kLoansFile))) continue;
        std::string text(kMostLoans * PATH_MAX, '\0');
        text.resize(std::max<ssize_t>(0, pread(descriptor, text.data(), text.size(), 0)));
        fcntl(descriptor, F_SETFD, FD_CLOEXEC);
        for (std::string_view rest = text; !rest.empty();) {
            const bool is_writable = take(rest, 1) == "w";
            loans.push_back({std::string(take_field(rest, '\0')), is_writable, lender});
            if (loans.size() > kMostLoans) {
                return deny("more than ", kMostLoans, " folders are lent")
                    .advise("lend a folder that holds them");
            }
        }
    }
    return loans;
}

}  // namespace multiuser
