// Sanitizer options for programs that get no environment, such as su and the module's helper.
// Leaks are not looked for: every program in the root would report its own.
extern "C" {

[[gnu::weak]] void __asan_init();

// Linked to run first. Started later, from inside another library's gettext call, ASan deadlocks.
[[gnu::constructor]] static void start_sanitizer() {
    if (__asan_init) __asan_init();
}

const char* __asan_default_options() {
    return "detect_leaks=0:verify_asan_link_order=0:alloc_dealloc_mismatch=0:log_path=/run/sanitizer/asan";
}

const char* __ubsan_default_options() {
    return "halt_on_error=1:print_stacktrace=1:log_path=/run/sanitizer/ubsan";
}
}
