#include "multiuserctl/archive/ledger.h"

#include <algorithm>

#include "common/text/scan.h"

namespace multiuser {
namespace {

constexpr size_t kDigestBlock = 4096;

}  // namespace

Status FileDigester::begin(const FileEntry& entry) {
    crypto_onetimeauth_init(&state_, method_.key.data());
    add_text(entry.path);
    add_text(entry.same_as);
    if (!entry.same_as.empty()) return {};
    add_text(entry.link_target);
    add_number(entry.size);
    add_number(entry.mode & S_IFMT);
    if (method_.compared == Compared::Contents) return {};

    for (const int64_t number : std::initializer_list<int64_t>{
             entry.mode, entry.uid, entry.gid, entry.modified.tv_sec, entry.modified.tv_nsec}) {
        add_number(number);
    }
    std::vector<std::pair<std::string_view, std::string_view>> attributes(entry.attributes.begin(),
                                                                          entry.attributes.end());
    std::ranges::sort(attributes);
    add_number(std::ssize(attributes));
    for (const auto& [name, value] : attributes) {
        add_text(name);
        add_text(value);
    }
    return {};
}

Status FileDigester::write(int64_t offset, std::string_view bytes) {
    while (!bytes.empty()) {
        const size_t within = offset % kDigestBlock;
        const int64_t start = offset - static_cast<int64_t>(within);
        const std::string_view piece = take(bytes, std::min(bytes.size(), kDigestBlock - within));
        offset += std::ssize(piece);
        if (start != block_start_) flush_block();
        block_start_ = start;
        if (piece.size() == kDigestBlock) {
            add_block(start, piece);
        } else {
            block_.resize(within);
            block_ += piece;
        }
    }
    return {};
}

Status FileDigester::end() {
    flush_block();
    Digest digest{};
    crypto_onetimeauth_final(&state_, digest.data());
    take_digest(digest);
    return {};
}

void FileDigester::add_number(int64_t number) {
    crypto_onetimeauth_update(&state_, reinterpret_cast<const unsigned char*>(&number), sizeof number);
}

void FileDigester::add_text(std::string_view text) {
    add_number(std::ssize(text));
    crypto_onetimeauth_update(&state_, reinterpret_cast<const unsigned char*>(text.data()), text.size());
}

void FileDigester::add_block(int64_t start, std::string_view bytes) {
    static const std::string zeros(kDigestBlock, '\0');
    if (std::string_view(zeros).starts_with(bytes)) return;
    add_number(start);
    add_text(bytes.substr(0, bytes.find_last_not_of('\0') + 1));
}

void FileDigester::flush_block() {
    add_block(block_start_, block_);
    block_.clear();
}

Result<std::unique_ptr<Ledger>> Ledger::open(Compared compared) {
    if (sodium_init() < 0) return fail("cannot start libsodium");
    Method method{compared, {}};
    crypto_onetimeauth_keygen(method.key.data());
    return std::unique_ptr<Ledger>(new Ledger(method));
}

void Ledger::take_digest(const Digest& digest) {
    const std::scoped_lock lock(mutex_);
    digests_.push_back(digest);
}

Status LedgerCheck::begin(const FileEntry& entry) {
    TRY(judge_last_file());
    last_path_ = entry.path;
    return FileDigester::begin(entry);
}

Status LedgerCheck::finish() const {
    TRY(judge_last_file());
    const std::scoped_lock lock(ledger_.mutex_);
    return count_ == ledger_.digests_.size() ? Status()
                                             : fail("the files after ", last_path_, " are missing");
}

void LedgerCheck::take_digest(const Digest& digest) {
    last_digest_ = digest;
    ++count_;
}

Status LedgerCheck::judge_last_file() const {
    const std::scoped_lock lock(ledger_.mutex_);
    const auto& wanted = ledger_.digests_;
    if (count_ == 0 || (count_ <= wanted.size() && wanted[count_ - 1] == last_digest_)) return {};
    return fail(last_path_.empty() ? "." : last_path_, " differs from the original");
}

}  // namespace multiuser
