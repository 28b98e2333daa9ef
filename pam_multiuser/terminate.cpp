// Stands in for libstdc++'s last-resort handler, which no exception reaches: the entry points catch them.
// That one brings a demangler, which every login on the host would have to map and relocate.
#include <cstdlib>
#include <exception>

void __gnu_cxx::__verbose_terminate_handler() {
    std::abort();
}
