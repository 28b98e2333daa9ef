#include "common/os/child.h"
#include "multiuserctl/state/journal.h"
#include "tests/unit/harness.h"

using namespace multiuser;

TEST(context_goes_before_the_cause_and_advice_stays_apart) {
    const Error error = fail_with(ENOSPC, "a; b").advise("make room").within("file ", 7).advise("run gc");
    assert_text(error.cause, "file 7: a; b");
    assert_text(error.advice, "make room; run gc");
    assert_text(error.message(), "file 7: a; b; make room; run gc");
    assert_true(error.is(ErrorKind::System) && error.disk_is_full());
}

TEST(a_missing_file_can_be_turned_into_damage) {
    const Error missing = fail_with(ENOENT, "gone").advise("restore it");
    assert_false(value_of(if_present(Result<int>(missing))));
    assert_refused(if_present(Result<int>(missing.as(ErrorKind::Refusal))), "gone; restore it");
}

TEST(advice_comes_back_from_a_child_process_as_advice) {
    const auto failed =
        run_in_child([]() -> Result<std::string> { return fail("one; two").advise("three"); });
    assert_text(failed.error().cause, "one; two");
    assert_text(failed.error().advice, "three");
}

TEST(only_a_whole_name_in_the_journal_stands_for_a_user) {
    assert_true(user_of_task(kImportingTask, task_for(kImportingTask, kOwner)) == kOwner);
    for (const char* name :
         {"importing", "importing.", "importing10", "importing.10.new", "importing.-1", "renaming.10"}) {
        assert_false(user_of_task(kImportingTask, name));
    }
}
