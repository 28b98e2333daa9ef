// Compares two streams of files without holding either, by one digest for each file.
#pragma once

#include <array>
#include <deque>
#include <memory>
#include <mutex>

#include "multiuserctl/archive/file_entry.h"
#include "multiuserctl/libraries/sodium.h"

namespace multiuser {

enum class Compared {
    Everything,
    // Names, types, links and bytes. A copy has other owners, and its disk may hold fewer times and
    // attributes.
    Contents,
};

// A block of zeros counts as a hole, because filesystems differ in where they put those.
class FileDigester : public FileSink {
public:
    Status begin(const FileEntry& entry) override;
    Status write(int64_t offset, std::string_view bytes) override;
    Status end() override;

protected:
    using Digest = std::array<unsigned char, crypto_onetimeauth_BYTES>;
    // Poly1305 is several times quicker than a cryptographic hash. Its key is random and no digest is ever
    // shown, so nobody can make two files that pass for each other.
    struct Method {
        Compared compared;
        std::array<unsigned char, crypto_onetimeauth_KEYBYTES> key;
    };

    explicit FileDigester(const Method& method) : method_(method) {}
    virtual void take_digest(const Digest& digest) = 0;

    Method method_;

private:
    void add_number(int64_t number);
    void add_text(std::string_view text);
    void add_block(int64_t start, std::string_view bytes);
    void flush_block();

    crypto_onetimeauth_state state_{};
    int64_t block_start_ = 0;
    std::string block_;
};

// Records the first stream.
class Ledger : public FileDigester {
public:
    static Result<std::unique_ptr<Ledger>> open(Compared compared);

private:
    friend class LedgerCheck;
    using FileDigester::FileDigester;
    void take_digest(const Digest& digest) override;

    mutable std::mutex mutex_;
    std::deque<Digest> digests_;
};

// Holds the second stream against it, and names the first file that differs. It may follow the first stream
// in another thread: a file is judged only when the next begins, and by then the ledger has it.
class LedgerCheck : public FileDigester {
public:
    explicit LedgerCheck(const Ledger& ledger) : FileDigester(ledger.method_), ledger_(ledger) {}

    Status begin(const FileEntry& entry) override;
    Status finish() const;

private:
    void take_digest(const Digest& digest) override;
    Status judge_last_file() const;

    const Ledger& ledger_;
    size_t count_ = 0;
    std::string last_path_;
    Digest last_digest_{};
};

}  // namespace multiuser
