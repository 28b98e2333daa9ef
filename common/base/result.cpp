#include "common/base/result.h"

namespace multiuser {

std::string Error::message() const {
    return advice.empty() ? cause : concat(cause, "; ", advice);
}

Error Error::as(ErrorKind other) const {
    return {cause, other, 0, advice};
}

Error Error::with_context(std::string_view context) const {
    return {concat(context, ": ", cause), kind, system_error, advice};
}

Error Error::with_advice(std::string_view next_step) const {
    return {cause, kind, system_error, concat(advice, advice.empty() ? "" : "; ", next_step)};
}

}  // namespace multiuser
